# Prints what the last word may become, one a line. Gets the program, the word before the last, the last,
# and then all the words after the program. Where none fits, the shell completes file names.
_powercut_candidates() {
  local program=$1 previous=$2 current=$3 name
  shift 3
  case $previous in
    --scheme | --workload | --model | --faults)
      name=${previous#--}
      "$program" list "${name%s}s" --names | while read -r name; do
        # The items before the last comma stay, and act-N waits for its number.
        printf '%s\n' "${current%"${current##*,}"}${name%N}"
      done
      return
      ;;
    run) [ $# = 2 ] && "$program" list experiments --names ;;
  esac
  # yargs would add descriptions for some shells, and offers flags also in place of a value.
  SHELL=sh ZSH_NAME= "$program" --get-yargs-completions "$@" | while read -r name; do
    case $name in -*) [ "${current#-}" = "$current" ] && continue ;; esac
    printf '%s\n' "$name"
  done
}
