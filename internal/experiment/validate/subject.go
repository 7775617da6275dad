package validate

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// Subject is a drive as the user named it.
type Subject struct {
	Name     string
	Settings []string
	Seed     uint64

	device   string // the name of the real device that the drive and its settings stand for, if any
	card     string // the file in examples/cards that takes the drive's place, if any
	optional bool   // it is left out if the outside file that it needs is missing
	profile  *profile.Profile
}

// Subjects returns the named drives and devices, each with those of the settings that it takes.
// No names stand for the built-in drives, and with no settings either for all that has figures.
func Subjects(names, settings []string, seed uint64) ([]Subject, error) {
	switch {
	case len(names) > 0:
		return namedSubjects(names, settings, seed)
	case len(settings) > 0:
		return namedSubjects(realDrives(), settings, seed)
	}
	subjects, err := namedSubjects(slices.Concat(realDrives(), DeviceNames()), nil, seed)
	if err != nil {
		return nil, err
	}
	disks, err := diskSubjects(seed)
	return append(subjects, disks...), err
}

// realDrives returns the built-in drives that stand for a product, and so have published figures.
func realDrives() []string {
	return slices.DeleteFunc(profile.Names(), func(name string) bool {
		p, err := profile.Load(name)
		return err == nil && p.Medium == profile.Abstract
	})
}

func namedSubjects(names, settings []string, seed uint64) ([]Subject, error) {
	subjects := make([]Subject, len(names))
	drives := make([]string, len(names))
	for i, name := range names {
		subjects[i] = subjectNamed(name)
		drives[i] = subjects[i].Name
	}
	shares, err := run.ShareSettings(run.NewDrives(drives), settings)
	if err != nil {
		return nil, err
	}
	for i := range subjects {
		subjects[i].Settings = slices.Concat(subjects[i].Settings, shares[i])
		subjects[i].Seed = seed
	}
	return subjects, nil
}

// load reads the profile, unless the subject came with one.
func (s *Subject) load() (err error) {
	switch {
	case s.profile != nil:
	case s.card == "":
		s.profile, err = profile.Load(s.Name, s.Settings...)
	default:
		s.Name = cardFolder + s.card
		if s.profile, err = loadCard(s.card); err == nil {
			s.profile, err = s.profile.With(s.Settings...)
		}
	}
	return err
}

// label is the subject's name in its rows.
func (s *Subject) label() string { return cmp.Or(s.device, s.profile.Name) }

// realName is the name that its figures are listed under. That of a drive follows from its model
// string, so that an edited copy of a profile keeps them.
func (s *Subject) realName() string {
	model := s.profile.ATA.Model
	if name := cmp.Or(s.device, profile.NameOfModel(model)); name != "" {
		return name
	}
	return deviceOfModel(model)
}

// command returns the start of a command line for the subject.
func (s *Subject) command(verb string) string {
	return "ssdsim " + verb + run.DriveFlags("drive", s.Name, s.Settings, s.Seed)
}
