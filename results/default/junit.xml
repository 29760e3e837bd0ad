<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="WAL, WAL-off, active flush and PASV on LinkBench" tests="5" failures="0" errors="0">
  <testsuite name="WAL, WAL-off, active flush and PASV on LinkBench" tests="5" failures="0" errors="0" skipped="0">
    <testcase classname="linkbench, posix, seed 1, crash search" name="wal">
      <system-out>no violations: 0 violations in 2,100 states</system-out>
    </testcase>
    <testcase classname="linkbench, posix, seed 1, crash search" name="wal-off">
      <system-out>no violations: 0 violations in 2,100 states</system-out>
    </testcase>
    <testcase classname="linkbench, posix, seed 1, crash search" name="wal-off-unsafe">
      <system-out>fails as expected: 2,083 violations in 2,100 states
index-mismatch after a crash that lost nothing on disk (1,886 states, failures/wal-off-unsafe-3-1.json)
not-reusable after a later crash that lost nothing on disk (71 states, failures/wal-off-unsafe-3-2.json)
not-a-prefix after a crash that lost nothing on disk (51 states, failures/wal-off-unsafe-3-3.json)
lost-commit after a crash that lost nothing on disk (33 states, failures/wal-off-unsafe-3-4.json)
log-mismatch after a crash that lost nothing on disk (32 states, failures/wal-off-unsafe-3-5.json)
log-mismatch after a crash that lost write db/MANIFEST-N (7 states, failures/wal-off-unsafe-3-6.json)
index-mismatch after a crash that lost write db/MANIFEST-N (3 states)</system-out>
    </testcase>
    <testcase classname="linkbench, posix, seed 1, crash search" name="act-50">
      <system-out>no violations: 0 violations in 2,100 states</system-out>
    </testcase>
    <testcase classname="linkbench, posix, seed 1, crash search" name="pasv">
      <system-out>no violations: 0 violations in 2,100 states</system-out>
    </testcase>
  </testsuite>
</testsuites>
