// Package bench holds the benchmarks behind docs/performance.md. It exports nothing.
//
//	go test -bench . -benchtime 1x ./bench
//
// Rates are per CPU second of the whole process, so the garbage collector counts too.
package bench
