//go:build long

package main

import "testing"

func TestAHundredBootsWearNoBlockOut(t *testing.T) { bootOften(t, 100) }
