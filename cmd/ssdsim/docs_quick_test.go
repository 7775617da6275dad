//go:build linux && !docs

package main

const allDocs = false
