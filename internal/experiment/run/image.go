package run

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// Image is the drive in a file, open so that any number of runs can start from it. The file never changes.
type Image struct {
	Path    string
	Profile *profile.Profile // with the settings

	first  *drive.Drive // frozen; its copies may read the file through it
	medium func() string
}

// OpenImage opens an image with "key=value" settings, which must leave its layout alone.
func OpenImage(path string, settings ...string) (*Image, error) {
	d, err := drive.OpenImage(path, false, settings, drive.Options{})
	if err != nil {
		return nil, err
	}
	d.Freeze()
	return &Image{Path: path, Profile: d.Profile, first: d, medium: sync.OnceValue(d.Fingerprint)}, nil
}

// Copy returns the drive without power, for one goroutine. It must not be used after Close.
func (i *Image) Copy() *drive.Drive { return i.first.Fork(media.Never) }

// Fingerprint changes with the drive's state and its profile, and does not depend on the form of the file.
func (i *Image) Fingerprint() string {
	sum := sha256.Sum256(append(i.Profile.TOML(), i.medium()...))
	return fmt.Sprintf("%x", sum[:16])
}

// Close releases the file. It does nothing to a nil Image.
func (i *Image) Close() error {
	if i == nil {
		return nil
	}
	return i.first.Close()
}

// Images opens images for runs that come and go, and keeps few in memory. The zero value is ready for use.
type Images struct {
	mu   sync.Mutex
	open map[string]*sharedImage // by path and settings
	seen map[string]string       // by path: the fingerprint of the medium when it was first opened
	err  error                   // of closing
}

type sharedImage struct {
	*Image
	users int
}

// Use lends an image to work. Those with the same path and settings share one.
// It fails if the file no longer holds the drive that it first did.
func (s *Images) Use(path string, settings []string, work func(*Image) error) error {
	image, err := s.acquire(path, settings)
	if err != nil {
		return err
	}
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		image.users--
	}()
	return work(image.Image)
}

func (s *Images) acquire(path string, settings []string) (*sharedImage, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := fmt.Sprintf("%q%q", path, settings)
	if image := s.open[key]; image != nil {
		image.users++
		return image, nil
	}
	s.closeIdle()
	image, err := OpenImage(path, settings...)
	if err != nil {
		return nil, err
	}
	if first, ok := s.seen[path]; ok && first != image.medium() {
		return nil, errors.Join(fmt.Errorf("%s has changed since this command began", path), image.Close())
	}
	if s.open == nil {
		s.open = map[string]*sharedImage{}
		s.seen = map[string]string{}
	}
	s.seen[path] = image.medium()
	s.open[key] = &sharedImage{Image: image, users: 1}
	return s.open[key], nil
}

func (s *Images) closeIdle() {
	for key, image := range s.open {
		if image.users == 0 {
			s.err = errors.Join(s.err, image.Close())
			delete(s.open, key)
		}
	}
}

// Close releases the images that are not in use. A later Use opens them again.
func (s *Images) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closeIdle()
	err := s.err
	s.err = nil
	return err
}
