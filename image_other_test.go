//go:build !linux

package ssdsim_test

func limitFileSize(string) {}
