// Command mutant runs a small campaign, and prints the kinds of violation that it finds.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

func main() {
	p, err := profile.Load(os.Args[1], "capacity=4MiB", "ftl.trim=true")
	if err != nil {
		log.Fatal(err)
	}
	c := powercut.Campaign{Job: run.Job{Profile: p, Precondition: run.Filled, Seed: 1}, Cuts: 500, Recheck: 8}
	r, err := c.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Kinds)
}
