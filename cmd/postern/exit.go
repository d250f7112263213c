package main

import (
	"fmt"
	"os"

	"github.com/postern/postern/internal/platform/telemetry"
)

// exitStatus ends a command that has already said what it found.
type exitStatus int

const (
	// exitFailure is also the status of any error.
	exitFailure exitStatus = 1
	// exitDifference is for --exit-code.
	exitDifference exitStatus = 2
)

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

func fail(err error) int {
	fmt.Fprintf(os.Stderr, "postern: %s\n", telemetry.Redact([]byte(err.Error())))
	return 1
}

// exitIf ends a command with a status if the condition holds, and otherwise with success.
func exitIf(condition bool, status exitStatus) error {
	if condition {
		return status
	}
	return nil
}
