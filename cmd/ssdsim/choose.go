package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

var (
	errNoDrive       = errors.New("--drive is missing; `ssdsim drives` lists the drives")
	errImageAndDrive = errors.New("--image stands in for --drive; give one of them")
)

// driveFlags chooses one drive: a new one, or the one in an image.
type driveFlags struct {
	name, image string
	settings    []string
	seed        uint64
	options     drive.Options // of an image
	shared      *run.Image    // if set, it is the image, open already and to be copied
}

func (d *driveFlags) registerProfile(cmd *cobra.Command) {
	cmd.Flags().Var(nameFlag(&d.name), "drive", "a built-in drive's `name`, or the path of a TOML profile")
	complete(cmd, "drive", orFile(profile.Names()...))
	registerSettings(cmd, &d.settings)
	registerSeed(cmd, &d.seed)
}

func (d *driveFlags) register(cmd *cobra.Command) {
	d.registerProfile(cmd)
	cmd.Flags().Var(nameFlag(&d.image), "image", "use the drive in this `file`, in place of --drive")
}

// fill gives a job its drive. An image is not preconditioned unasked; if it is writable, the caller must close it.
func (d *driveFlags) fill(cmd *cobra.Command, job *run.Job, writable bool) (err error) {
	job.Seed = d.seed
	switch {
	case d.name == "" && d.image == "":
		return errNoDrive
	case d.image == "":
		job.Profile, err = profile.Load(d.name, d.settings...)
		return err
	case d.name != "":
		return errImageAndDrive
	case d.shared != nil:
		run.Subject{Profile: d.shared.Profile, Image: d.shared}.Assign(job, cmd.Flags().Changed("precondition"))
		return nil
	}
	if job.Image, err = drive.OpenImage(d.image, writable, d.settings, d.options); err != nil {
		return err
	}
	job.Image.Migrating = func() { noteMigration(d.image) }
	job.Profile = job.Image.Profile
	if !cmd.Flags().Changed("precondition") {
		job.Precondition = run.Empty
	}
	return nil
}

// share opens the image, if one was chosen, so that fill gives copies of it. The caller must close shared.
func (d *driveFlags) share() (err error) {
	switch {
	case d.image == "":
		return nil
	case d.name != "":
		return errImageAndDrive
	}
	d.shared, err = run.OpenImage(d.image, d.settings...)
	return err
}

// flags returns the choice as command-line flags.
func (d *driveFlags) flags() string {
	if d.image != "" {
		return run.DriveFlags("image", d.image, d.settings, d.seed)
	}
	return run.DriveFlags("drive", d.name, d.settings, d.seed)
}

// driveListFlags chooses several drives.
type driveListFlags struct {
	names    []string
	settings []string
	seed     uint64
}

// register offers the built-in drives, and any further names that the command takes.
func (d *driveListFlags) register(cmd *cobra.Command, further ...string) {
	cmd.Flags().StringArrayVar(&d.names, "drive", nil, "a built-in drive's `name`, or the path of a TOML profile; may be repeated")
	complete(cmd, "drive", orFile(append(profile.Names(), further...)...))
	registerSettings(cmd, &d.settings)
	registerSeed(cmd, &d.seed)
}
