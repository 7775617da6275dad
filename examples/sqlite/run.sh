#!/bin/sh
# Usage: run.sh [SYNCHRONOUS [COMMITS]]
# Commits rows one at a time, and prints the number of each once SQLite has acknowledged it.
{
	echo "PRAGMA synchronous = ${1:-FULL};"
	for id in $(seq "${2:-500}"); do
		echo "INSERT INTO ledger VALUES ($id, randomblob(1000));"
		echo ".print $id"
	done
} | sqlite3 -bail "${SSDSIM_DIR:?}/ledger.db"
