// Package bench holds the benchmarks behind docs/performance.md. It exports nothing.
//
//	bench/speed.sh
//
// Rates are per CPU second of the whole process, so the garbage collector counts too.
package bench
