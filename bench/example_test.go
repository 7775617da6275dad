package bench_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/ssdsim/ssdsim/bench"
	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/media"
)

func ExampleRun() {
	drive := bench.Drive{Name: "hermes-d-4g", Settings: map[string]string{"capacity": "16MiB"}}
	load := bench.Workload{Pattern: "randwrite", BlockSize: 4096, Depth: 32, IOSize: 32 << 20}
	r, err := bench.Run(context.Background(), drive, load, bench.RunOptions{Precondition: "steady"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Workload)
	fmt.Println("writes:", r.Host.Writes)
	fmt.Println("amplified:", r.Flash.WriteAmplification > 1)
	// Output:
	// randwrite, 4KiB blocks, depth 32
	// writes: 8192
	// amplified: true
}

// A log that is flushed after each record, with a read of an older one now and then.
func ExampleRequest() {
	requests := func(yield func(bench.Request) bool) {
		random := rand.New(rand.NewPCG(1, 2)) // inside, so that each pass is the same
		for i := range int64(1000) {
			write := bench.Request{Op: media.Write, Offset: i * 4096, Length: 4096}
			if !yield(write) || !yield(bench.Request{Op: media.Flush}) {
				return
			}
			read := bench.Request{Op: media.Read, Offset: random.Int64N(i+1) * 4096, Length: 4096}
			if i%10 == 0 && !yield(read) {
				return
			}
		}
	}
	drive := bench.Drive{Name: "p120-4g", Settings: map[string]string{"capacity": "16MiB"}}
	r, err := bench.Run(context.Background(), drive, bench.Workload{Requests: requests}, bench.RunOptions{Verify: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Host.Writes, "writes,", r.Host.Reads, "reads,", r.Verify.Mismatches, "wrong sectors")
	// Output: 1000 writes, 100 reads, 0 wrong sectors
}

// The same drive with two policies. Any function of their type can take their place.
func ExampleCompare() {
	small := map[string]string{"capacity": "16MiB"}
	drives := []bench.Drive{
		{Name: "hermes-d-4g", Settings: small, Policy: ftl.Greedy},
		{Name: "hermes-d-4g", Settings: small, Policy: ftl.FIFO},
	}
	load := bench.Workload{Pattern: "randwrite", Distribution: "zipf:1.0", IOSize: 64 << 20}
	r, err := bench.Compare(context.Background(), drives, load, bench.CompareOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("greedy moves less:", r.Runs[0].Flash.GCPrograms < r.Runs[1].Flash.GCPrograms)
	// Output: greedy moves less: true
}

func ExampleEndure() {
	drive := bench.Drive{Name: "p120-4g", Settings: map[string]string{"capacity": "8MiB", "nand.rated_cycles": "50"}}
	r, err := bench.Endure(context.Background(), drive, bench.Workload{Name: "logger"}, bench.EndureOptions{BytesPerDay: 1e6, FirstLimit: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("first limit:", r.Limit)
	fmt.Println("lasts five years:", r.Years >= 5)
	// Output:
	// first limit: rating
	// lasts five years: false
}

func ExamplePowerCuts() {
	for _, ignoresFlush := range []string{"false", "true"} {
		drive := bench.Drive{Name: "hermes-d-4g", Settings: map[string]string{"capacity": "4MiB", "cache.ignore_flush": ignoresFlush}}
		r, err := bench.PowerCuts(context.Background(), drive, bench.Workload{IOSize: 1 << 20}, bench.PowerCutOptions{Cuts: 10})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(r.Cuts, "cuts; failed:", r.Failed())
		for _, v := range r.Examples {
			fmt.Println(v.Kind)
		}
	}
	// Output:
	// 10 cuts; failed: false
	// 10 cuts; failed: true
	// durable write lost
}

func ExampleSweep() {
	drive := bench.Drive{Name: "hermes-d-4g", Settings: map[string]string{"capacity": "16MiB"}}
	r, err := bench.Sweep(context.Background(), drive, bench.Workload{Pattern: "randwrite", IOSize: 4 << 20}, bench.SweepOptions{
		Settings: map[string][]string{"ftl.gc": {"greedy", "fifo"}},
		Vary:     map[string][]string{"bs": {"4k", "64k"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range r.Points {
		var run result.Run
		if err := json.Unmarshal(point.Result, &run); err != nil {
			log.Fatal(point.Error)
		}
		fmt.Printf("%s: %d writes\n", r.Grid.Describe(&point), run.Host.Writes)
	}
	// Output:
	// hermes-d-4g ftl.gc=greedy bs=4k: 1024 writes
	// hermes-d-4g ftl.gc=greedy bs=64k: 64 writes
	// hermes-d-4g ftl.gc=fifo bs=4k: 1024 writes
	// hermes-d-4g ftl.gc=fifo bs=64k: 64 writes
}
