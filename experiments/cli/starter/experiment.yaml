# yaml-language-server: $schema=experiment.schema.json
# Run this with: powercut run experiment.yaml
formatVersion: 1
name: My scheme against WAL and PASV

# JavaScript files with your own schemes, workloads or models, relative to this file.
modules: [scheme.mjs]

# Each item of a list gives a result of its own. `powercut list --module scheme.mjs` shows all names.
scheme: [checkpoint, wal, pasv]
workload: linkbench

# What a power cut may do with unsynced changes. posix allows the most.
model: posix

# Fixes the requests, the interleaving and the crash states, so the same seed gives the same result.
seed: 1

# LinkBench's ids at the start, and the write transactions after that.
load: 10
transactions: 60

# Crash states to recover and check under each scheme. This is a quick look: raise it for evidence.
maxStates: 100

# For a harder test:
# faults: [eio, enospc, fsync]  # errors while the power is on
# nested: 1                     # crash the recovery too
# runs: 8                       # other engine options, clients and interleavings
# timedRecoveries: 10           # time recoveries on the real disk
