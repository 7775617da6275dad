#!/usr/bin/env bash
# Repeats our side of the table in docs/performance.md. It takes about two minutes on an idle machine.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

go test -run '^$' -bench 'Flash(WritesSteady|Reads|Memory)|DiskReads|FirstRequest' -benchtime 1x ./bench
go test -run '^$' -bench 'Encode|Decode' -benchtime 200ms ./ecc
