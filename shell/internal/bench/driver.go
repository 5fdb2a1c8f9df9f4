//go:build unix

package main

import (
	"errors"
	"fmt"
	"path/filepath"
)

// driverCases times test-driver on the driver in dir, which should be a right
// one, and on the sample driver whose callbacks all hang. The project holds no right driver of its own.
func driverCases(dir string) func(sfsh string, runs int) error {
	given, givenErr := filepath.Abs(dir)
	wild, wildErr := filepath.Abs("testdata/driver/wild.c")
	return func(sfsh string, runs int) error {
		if err := errors.Join(givenErr, wildErr); err != nil {
			return err
		}
		fmt.Println("| driver | time |\n|---|--:|")
		for _, c := range []struct {
			name string
			timedCommand
		}{
			{"a right one", timedCommand{args: []string{sfsh, "test-driver", given}}},
			{"nine callbacks loop for ever", timedCommand{args: []string{"env", "WILD=loop", sfsh, "test-driver", wild}, mayFail: true}},
			{"nine callbacks sleep for ever", timedCommand{args: []string{"env", "WILD=sleep", sfsh, "test-driver", wild}, mayFail: true}},
		} {
			for range min(runs, 3) {
				if err := c.time(); err != nil {
					return err
				}
			}
			fmt.Printf("| %s | %.1f s |\n", c.name, c.median()/1000)
		}
		return nil
	}
}
