package driver

import "github.com/sfsh-dev/sfsh/sfscore"

// A Fill is a kind of bytes to write.
type Fill uint8

// The fills. Each differs from the one before it in a way that a driver could overlook.
const (
	Mixed    Fill = iota // any bytes, with a few zeros, as in a binary file
	Text                 // small letters
	Stripes              // starts with NUL, and every second block is all zeros
	Ones                 // 0xff
	Zeros                // 0x00
	LastByte             // zeros, except for the last byte
	FillCount
)

var fillNames = [FillCount]string{"mixed", "text", "stripes", "0xff", "zeros", "zeros but the last byte"}

func (f Fill) String() string { return fillNames[f] }

// Bytes returns size bytes of this kind.
func (f Fill) Bytes(size int64) []byte {
	data := make([]byte, size)
	for i := range size {
		mixed := byte((i + size) % 251)
		switch {
		case f == Mixed, f == Stripes && i > 0 && i/sfscore.BlockSize%2 == 0:
			data[i] = mixed
		case f == Text:
			data[i] = 'a' + mixed%26
		case f == Ones, f == LastByte && i == size-1:
			data[i] = 0xff
		}
	}
	return data
}
