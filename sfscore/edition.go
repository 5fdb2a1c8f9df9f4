package sfscore

import (
	"errors"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// An Edition is one of the two variants of the format. They share a signature,
// but number blocks and mark free ones differently.
type Edition uint8

// The editions.
const (
	Auto Edition = iota // detect it in an existing image; Current for a new one
	Current
	Legacy
)

// String returns "auto", "current" or "legacy".
func (e Edition) String() string {
	switch e {
	case Current:
		return "current"
	case Legacy:
		return "legacy"
	}
	return "auto"
}

// MarshalText returns the edition's name.
func (e Edition) MarshalText() ([]byte, error) { return []byte(e.String()), nil }

// UnmarshalText sets the edition from its name.
func (e *Edition) UnmarshalText(name []byte) error {
	for _, known := range []Edition{Auto, Current, Legacy} {
		if string(name) == known.String() {
			*e = known
			return nil
		}
	}
	return errors.New("the editions are current and legacy")
}

func (e Edition) layout() layout.Edition {
	if e == Legacy {
		return layout.Legacy
	}
	return layout.Current
}

func editionOf(e layout.Edition) Edition {
	if e == layout.Legacy {
		return Legacy
	}
	return Current
}

// A BlockNumber is a block's number, or a marker, as the image stores it.
type BlockNumber uint16

// String returns the number as four hexadecimal digits.
func (n BlockNumber) String() string { return layout.Number(n).String() }
