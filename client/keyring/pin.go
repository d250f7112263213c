package keyring

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/google/uuid"
)

// Pin is the first and the latest record that a device has verified. A log that lacks either is refused.
type Pin struct {
	First  []byte `json:"first"`
	Seq    uint32 `json:"seq"`
	Latest []byte `json:"latest"`
}

// Pins keeps one [Pin] for each business. They are not secret, but whoever can change them can roll a log back.
type Pins interface {
	// Load returns the zero Pin where there is none.
	Load(business uuid.UUID) (Pin, error)
	Store(business uuid.UUID, pin Pin) error
}

// MemoryPins last as long as the process. The zero value is ready.
type MemoryPins struct{ pins sync.Map }

// Load implements [Pins].
func (m *MemoryPins) Load(business uuid.UUID) (Pin, error) {
	stored, _ := m.pins.Load(business)
	pin, _ := stored.(Pin)
	return pin, nil
}

// Store implements [Pins].
func (m *MemoryPins) Store(business uuid.UUID, pin Pin) error {
	m.pins.Store(business, pin)
	return nil
}

// DirPins is a directory with one file for each business.
type DirPins string

func (d DirPins) path(business uuid.UUID) string {
	return filepath.Join(string(d), business.String()+".json")
}

// Load implements [Pins].
func (d DirPins) Load(business uuid.UUID) (Pin, error) {
	content, err := os.ReadFile(d.path(business))
	if errors.Is(err, fs.ErrNotExist) {
		return Pin{}, nil
	}
	if err != nil {
		return Pin{}, d.unreadable(business, err)
	}
	var pin Pin
	if err := json.Unmarshal(content, &pin); err != nil {
		return Pin{}, d.unreadable(business, err)
	}
	if pin.Seq == 0 {
		return Pin{}, d.unreadable(business, nil)
	}
	return pin, nil
}

// unreadable is the error for a damaged pin, which must not pass for an absent one. The cause may be nil.
func (d DirPins) unreadable(business uuid.UUID, cause error) error {
	advice := fmt.Errorf("the pin %s cannot be read: restore it, or delete it once the admin has confirmed the version", d.path(business))
	return errors.Join(advice, cause)
}

// Store implements [Pins].
func (d DirPins) Store(business uuid.UUID, pin Pin) error {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(string(d), ".pin-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(file.Name())
	defer file.Close() // For the early returns.
	if err := json.NewEncoder(file).Encode(pin); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	return os.Rename(file.Name(), d.path(business))
}
