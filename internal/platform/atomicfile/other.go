//go:build !linux && !darwin

package atomicfile

import (
	"io/fs"
	"os"
)

// Links is how many names a file has, which is not known on this system.
func Links(fs.FileInfo) int { return 1 }

// Here a new file takes its owner and its access from its folder.

func copyOwner(*os.File, fs.FileInfo) error { return nil }

func copyAttributes(*os.File, string) error { return nil }
