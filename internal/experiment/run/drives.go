package run

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// DefaultSeed is the seed of a user who gives none.
const DefaultSeed = 1

// Choice names a drive: a new one or, if Image is set, the one in that file.
type Choice struct{ Name, Image string }

// stock returns the profile without further settings.
func (c Choice) stock() (*profile.Profile, error) {
	if c.Image == "" {
		return profile.Load(c.Name)
	}
	image, err := OpenImage(c.Image)
	if err != nil {
		return nil, err
	}
	return image.Profile, image.Close()
}

// NewDrives chooses a new drive of each name.
func NewDrives(names []string) (choices []Choice) {
	for _, name := range names {
		choices = append(choices, Choice{Name: name})
	}
	return choices
}

// ShareSettings returns, for each drive, the "key=value" settings that its medium and firmware have.
// A setting that none has is an error.
func ShareSettings(choices []Choice, settings []string) ([][]string, error) {
	shares := make([][]string, len(choices))
	taken := map[string]bool{}
	for i, choice := range choices {
		if choice.Image != "" && len(settings) == 0 {
			continue // it may be slow to open
		}
		stock, err := choice.stock()
		if err != nil {
			return nil, err
		}
		for _, setting := range stock.ForItsFirmware(settings) {
			if stock.Takes(setting) {
				shares[i] = append(shares[i], setting)
				taken[setting] = true
			}
		}
	}
	for _, setting := range settings {
		if !taken[setting] {
			return nil, fmt.Errorf("--set %s: none of the drives has that setting", setting)
		}
	}
	return shares, nil
}

// Subject is the drive that an experiment begins with: a new one or, if Image is set, a copy of that.
type Subject struct {
	Profile *profile.Profile
	Image   *Image
}

// Load applies settings to the chosen drive. The caller must close the subject's image.
func (c Choice) Load(settings ...string) (Subject, error) {
	if c.Image == "" {
		p, err := profile.Load(c.Name, settings...)
		return Subject{Profile: p}, err
	}
	image, err := OpenImage(c.Image, settings...)
	if err != nil {
		return Subject{}, err
	}
	return Subject{Profile: image.Profile, Image: image}, nil
}

// ImagePath is empty for a new drive.
func (s Subject) ImagePath() string {
	if s.Image == nil {
		return ""
	}
	return s.Image.Path
}

// Label names the drive for people.
func (s Subject) Label() string { return Label(s.Profile.Name, s.ImagePath()) }

// Assign gives a job the drive. An image is preconditioned only if the user asked for the job's state.
func (s Subject) Assign(job *Job, stateWasAsked bool) {
	job.Profile = s.Profile
	if s.Image == nil {
		return
	}
	job.Image = s.Image.Copy()
	if !stateWasAsked {
		job.Precondition = Empty
	}
}

// Subjects is the drives of one experiment.
type Subjects []Subject

// Close releases their images.
func (s Subjects) Close() (err error) {
	for _, subject := range s {
		err = errors.Join(err, subject.Image.Close())
	}
	return err
}

// LoadDrives returns the chosen drives, each with its share of the settings. The caller must close them.
func LoadDrives(choices []Choice, settings []string) (Subjects, error) {
	shares, err := ShareSettings(choices, settings)
	if err != nil {
		return nil, err
	}
	subjects := make(Subjects, len(choices))
	for i, choice := range choices {
		subjects[i], err = choice.Load(shares[i]...)
		if err != nil {
			return nil, errors.Join(err, subjects.Close())
		}
	}
	return subjects, nil
}

// Label tells a drive from a new one of its kind, if it came from an image.
func Label(drive, image string) string {
	if image == "" {
		return drive
	}
	return fmt.Sprintf("%s (%s)", image, drive)
}

// HasOwnCode reports whether a Go program's code is part of the drive or the workload. No command line
// can then repeat the experiment, and no digest can tell whether a saved result still holds.
func HasOwnCode(p *profile.Profile, w *Workload) bool { return p.Custom.Any() || w.Requests != nil }
