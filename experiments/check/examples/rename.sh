#!/bin/sh
# Replaces a file by renaming a new one over it.
# Usage: rename.sh setup|run|verify no-sync|file-sync|directory-sync
set -eu

case $1 in
setup)
  echo old >settings
  ;;
run)
  echo new >settings.tmp
  if [ "$2" != no-sync ]; then sync settings.tmp; fi
  mv settings.tmp settings
  if [ "$2" = directory-sync ]; then sync .; fi
  echo saved
  ;;
verify)
  read -r contents <settings || contents=
  if [ "$contents" != old ] && [ "$contents" != new ]; then
    echo 'corrupt: settings is neither old nor new'
    exit 10
  fi
  if [ -s "$POWERCUT_STDOUT" ] && [ "$contents" != new ]; then
    echo 'lost: settings was saved, and is old'
    exit 11
  fi
  ;;
esac
