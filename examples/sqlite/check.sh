#!/bin/sh
# Passes if the ledger is sound and has every commit that was acknowledged before the cut.
set -eu
db="${SSDSIM_DIR:?}/ledger.db"
acknowledged=$(tail -n 1 "$SSDSIM_OUTPUT")
: "${acknowledged:=0}"

found=$(sqlite3 -bail "$db" "PRAGMA integrity_check; SELECT count(*) FROM ledger WHERE id <= $acknowledged;")
if [ "$(echo "$found" | head -n 1)" != ok ]; then
	echo "corrupt: $found"
	exit 1
fi
kept=$(echo "$found" | tail -n 1)
if [ "$kept" -ne "$acknowledged" ]; then
	echo "lost $((acknowledged - kept)) of $acknowledged acknowledged commits"
	exit 1
fi
