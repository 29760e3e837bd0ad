#!/bin/sh
# RocksDB with its WAL off. Each write batch puts key 2n into one column family and key 2n+1 into another,
# so a state with whole batches has equally many keys in both. Needs db_bench and ldb (Debian: rocksdb-tools).
# Usage: rocksdb.sh setup|run|verify wal-off|atomic-flush
set -eu

KEYS=200

corrupt() {
  echo "corrupt: $1"
  exit 10
}

count_keys() {
  keys=$(ldb --db=db --try_load_options=false --column_family="$1" scan --hex --no_value 2>&1) || corrupt "$keys"
  count=0
  for _ in $keys; do count=$((count + 1)); done
}

case $1 in
setup)
  # RocksDB never syncs the name of its own directory. The file keeps db_bench from removing this durable one.
  mkdir db
  touch db/keep
  if [ "$2" = atomic-flush ]; then atomic=true; else atomic=false; fi
  # The memtables fill once during the run, and are flushed again by the close.
  cat >options.ini <<END
[Version]
rocksdb_version=7.8.3
options_file_version=1.1
[DBOptions]
create_if_missing=true
create_missing_column_families=true
atomic_flush=$atomic
[CFOptions "default"]
write_buffer_size=65536
END
  ;;
run)
  stdbuf -oL db_bench --benchmarks=fillseq --db=db --options_file=options.ini --disable_wal --seed=1 \
    --num_column_families=2 --batch_size=2 --num=$KEYS --value_size=1000 --compression_ratio=0.05
  echo closed
  ;;
verify)
  # db_bench creates a database, destroys it and creates another. Only then does it print this line, and write.
  grep -q '^DB path' "$POWERCUT_STDOUT" || exit 0
  count_keys default
  first=$count
  count_keys column_family_name_000001
  if [ $first != $count ]; then
    echo "partial: one column family has $first keys, and the other $count"
    exit 12
  fi
  if grep -qx closed "$POWERCUT_STDOUT" && [ $((first + count)) != $KEYS ]; then
    echo "lost: the database was closed with $KEYS keys, and has $((first + count))"
    exit 11
  fi
  ;;
esac
