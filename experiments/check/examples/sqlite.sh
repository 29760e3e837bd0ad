#!/bin/sh
# Moves money between two accounts in SQLite's default rollback journal, and prints each commit.
# Usage: sqlite.sh setup|run|verify off|full|extra
set -eu

case $1 in
setup)
  sqlite3 bank.db "
    CREATE TABLE account(id INTEGER PRIMARY KEY, balance INTEGER);
    CREATE TABLE transfer(id INTEGER PRIMARY KEY, amount INTEGER);
    INSERT INTO account VALUES (1, 100), (2, 0);"
  ;;
run)
  for number in 1 2 3; do
    sqlite3 -bail bank.db "
      PRAGMA synchronous = $2;
      BEGIN;
      UPDATE account SET balance = balance - 10 WHERE id = 1;
      UPDATE account SET balance = balance + 10 WHERE id = 2;
      INSERT INTO transfer VALUES ($number, 10);
      COMMIT;"
    echo "$number"
  done
  ;;
verify)
  acknowledged=0
  while read -r number; do acknowledged=$number; done <"$POWERCUT_STDOUT"
  # Opening the database rolls back a hot journal.
  answer=$(sqlite3 -bail bank.db "
    SELECT (SELECT group_concat(integrity_check) FROM pragma_integrity_check),
      (SELECT total(balance) FROM account) = 100
        AND (SELECT balance FROM account WHERE id = 2) = total(amount),
      count(*)
    FROM transfer;" 2>&1) || true
  case $answer in
  'ok|1|'*) ;;
  'ok|0|'*) echo 'corrupt: the balances do not match the transfers' && exit 10 ;;
  *) echo "corrupt: $answer" && exit 10 ;;
  esac
  if [ "${answer##*|}" -lt "$acknowledged" ]; then
    echo "lost: $acknowledged acknowledged, ${answer##*|} recovered"
    exit 11
  fi
  ;;
esac
