package main

import (
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

var errEmptyImage = errors.New("it names no file")

// mixedDriveFlags chooses several drives, of which any may be in an image.
type mixedDriveFlags struct {
	driveListFlags
	images  []string
	choices []run.Choice // both kinds, in the order given
}

func (d *mixedDriveFlags) register(cmd *cobra.Command) {
	d.driveListFlags.register(cmd)
	f := cmd.Flags()
	f.StringArrayVar(&d.images, "image", nil, "a copy of the drive in this `file`, beside any --drive; may be repeated")
	watchList(f.Lookup("drive"), func(name string) error {
		d.choices = append(d.choices, run.Choice{Name: name})
		return nil
	})
	watchList(f.Lookup("image"), func(path string) error {
		if path == "" {
			return errEmptyImage
		}
		d.choices = append(d.choices, run.Choice{Image: path})
		return nil
	})
}

// watchedList is a repeated flag that tells of each value as it is parsed.
type watchedList struct {
	pflag.Value
	pflag.SliceValue
	watch func(string) error
}

func watchList(flag *pflag.Flag, watch func(string) error) {
	list, _ := flag.Value.(pflag.SliceValue)
	flag.Value = watchedList{flag.Value, list, watch}
	flag.DefValue = "" // or the help would show an empty list
}

func (w watchedList) Set(text string) error {
	if err := w.watch(text); err != nil {
		return err
	}
	return w.Value.Set(text)
}
