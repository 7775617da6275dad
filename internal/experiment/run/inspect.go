package run

import (
	"context"
	"os"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/media"
)

// mostListed is how many unreadable sectors are given by their addresses.
const mostListed = 16

// ImageInfo describes the drive in an image. Its JSON keys are a promise to users.
type ImageInfo struct {
	Schema       int      `json:"schema"`
	Format       int      `json:"version"`
	FileBytes    int64    `json:"file_bytes"`
	Drive        string   `json:"drive"`
	Model        string   `json:"model"`
	Sectors      uint64   `json:"sectors"`
	Seed         uint64   `json:"seed"`
	ClockSeconds float64  `json:"clock_seconds"`
	Flash        *Flash   `json:"flash,omitempty"`
	Disk         *Disk    `json:"disk,omitempty"`
	Problem      string   `json:"error,omitempty"`
	Unreadable   *int     `json:"unreadable_sectors,omitempty"` // only after a check
	FirstLost    []uint64 `json:"first_unreadable,omitempty"`
	Warnings     []string `json:"warnings,omitempty"`
}

// Failed reports whether the drive does not mount, cannot be checked or has unreadable sectors.
func (i *ImageInfo) Failed() bool { return i.Problem != "" || len(i.FirstLost) > 0 }

// Inspect mounts a copy of the drive in an image and, with scan, reads all of it. The file does not change.
func Inspect(ctx context.Context, path string, scan bool, progress Progress) (*ImageInfo, error) {
	d, err := drive.OpenImage(path, false, nil, drive.Options{})
	if err != nil {
		return nil, err
	}
	defer d.Release() //nolint:errcheck // the file was only read
	if scan {
		if err := d.VerifyImage(goingThrough(ctx, "verifying", progress)); err != nil {
			return nil, err
		}
	}
	file, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	p := d.Profile
	info := &ImageInfo{
		Schema: Schema, Format: d.ImageVersion(), FileBytes: file.Size(), Drive: p.Name, Model: p.ATA.Model, Sectors: p.ATA.Sectors,
		Seed: d.Seed(), ClockSeconds: d.Now().Seconds(),
	}
	if err = d.PowerOn(); err == nil && d.Flash != nil {
		err = d.Flash.FTL.Audit()
	}
	if err != nil {
		info.Problem = err.Error()
		return info, nil
	}
	info.Sectors = d.Sectors()
	info.Warnings = d.Restrictions()
	state := NewMeter(d).Result()
	info.Flash, info.Disk = state.Flash, state.Disk
	if !scan {
		return info, nil
	}
	if err := d.Locked(); err != nil {
		info.Problem = "no sector can be checked: " + err.Error()
		return info, nil //nolint:nilerr // it is a finding
	}
	info.Unreadable = new(int)
	return info, d.Scan(func(lba media.LBA) {
		*info.Unreadable++
		if len(info.FirstLost) < mostListed {
			info.FirstLost = append(info.FirstLost, uint64(lba))
		}
	}, goingThrough(ctx, "reading", progress))
}

func goingThrough(ctx context.Context, stage string, progress Progress) func(done float64) error {
	return func(done float64) error {
		progress.Report(stage, done)
		return ctx.Err()
	}
}
