//go:build long

package fio_test

import "testing"

func TestJESD219MatchesFio(t *testing.T) { compareJESD219WithFio(t, "800m", 90_000, 0.01) }
