<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="WAL, WAL-off, active flush and PASV on LinkBench" tests="5" failures="0" errors="0">
  <testsuite name="WAL, WAL-off, active flush and PASV on LinkBench" tests="5" failures="0" errors="0" skipped="0">
    <testcase classname="linkbench, posix, seed 1, crash search" name="wal">
      <system-out>no violations: 0 violations in 7,353 states</system-out>
    </testcase>
    <testcase classname="linkbench, posix, seed 1, crash search" name="wal-off">
      <system-out>no violations: 0 violations in 3,203 states</system-out>
    </testcase>
    <testcase classname="linkbench, posix, seed 1, crash search" name="wal-off-unsafe">
      <system-out>fails as expected: 2,251 violations in 2,416 states
index-mismatch after a crash that lost nothing on disk (1,913 states, failures/wal-off-unsafe-3-1.json)
lost-commit after a crash that lost nothing on disk (191 states, failures/wal-off-unsafe-3-2.json)
not-a-prefix after a crash that lost nothing on disk (97 states, failures/wal-off-unsafe-3-3.json)
not-reusable after a later crash that lost nothing on disk (19 states, failures/wal-off-unsafe-3-4.json)
log-mismatch after a crash that lost nothing on disk (15 states, failures/wal-off-unsafe-3-5.json)
log-mismatch after a crash that lost write db/MANIFEST-N (14 states, failures/wal-off-unsafe-3-6.json)
index-mismatch after a crash that lost write db/MANIFEST-N (2 states)</system-out>
    </testcase>
    <testcase classname="linkbench, posix, seed 1, crash search" name="act-50">
      <system-out>no violations: 0 violations in 3,200 states</system-out>
    </testcase>
    <testcase classname="linkbench, posix, seed 1, crash search" name="pasv">
      <system-out>no violations: 0 violations in 3,451 states</system-out>
    </testcase>
  </testsuite>
</testsuites>
