#!/bin/sh
# Makes an empty ledger in WAL mode.
exec sqlite3 -bail "${SSDSIM_DIR:?}/ledger.db" '
	PRAGMA journal_mode = WAL;
	CREATE TABLE ledger (id INTEGER PRIMARY KEY, entry BLOB);'
