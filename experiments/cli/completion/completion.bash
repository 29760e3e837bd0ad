_powercut() {
  local candidate
  COMPREPLY=()
  while read -r candidate; do
    [[ $candidate == "$2"* ]] && COMPREPLY+=("$candidate")
  done < <(_powercut_candidates "$1" "$3" "$2" "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
  # An experiment is a built-in one or a file.
  if [[ $3 == run ]]; then
    compopt -o filenames 2>/dev/null
    while IFS= read -r candidate; do COMPREPLY+=("$candidate"); done < <(compgen -f -- "$2")
  fi
  [[ ${COMPREPLY[*]} == *- ]] && compopt -o nospace 2>/dev/null
  return 0
}
complete -o default -F _powercut powercut
