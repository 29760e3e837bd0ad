_powercut() {
  local -a candidates
  candidates=(${(f)"$(_powercut_candidates "$words[1]" "$words[CURRENT-1]" "$words[CURRENT]" "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  compadd -- ${candidates:#*-}
  compadd -S '' -- ${(M)candidates:#*-}
  # An experiment is a built-in one or a file.
  if [[ $compstate[nmatches] == 0 || $words[CURRENT-1] == run ]]; then _files; fi
}
compdef _powercut powercut
