// Command mutant runs a small campaign on a drive with some settings, and prints its result as JSON.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"log"
	"os"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

func main() {
	c := powercut.Campaign{Job: run.Job{Seed: 1}, Recheck: powercut.DefaultRecheck}
	flag.IntVar(&c.Cuts, "cuts", 0, "")
	flag.StringVar(&c.Precondition, "precondition", run.Steady, "")
	flag.BoolVar(&c.WholeCheck, "whole", false, "")
	again := flag.Bool("again", false, "")
	flag.Parse()
	if *again {
		c.Again = 1
	}

	var err error
	c.Profile, err = profile.Load(flag.Arg(0), append([]string{"capacity=4MiB"}, flag.Args()[1:]...)...)
	if err != nil {
		log.Fatal(err)
	}
	r, err := c.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	if err := json.NewEncoder(os.Stdout).Encode(r); err != nil {
		log.Fatal(err)
	}
}
