package cluster

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"strings"
)

// thisPlatform names this machine as the zonky archives do, such as linux-arm64v8-alpine.
func thisPlatform(ctx context.Context) string {
	var machine []byte
	if runtime.GOARCH == "arm" {
		machine, _ = exec.CommandContext(ctx, "uname", "-m").Output() // Without it, the download fails and names what it looked for.
	}
	_, err := os.Stat("/etc/alpine-release")
	isAlpine := err == nil
	return platformName(runtime.GOOS, runtime.GOARCH, string(machine), isAlpine)
}

// platformName takes what `uname -m` prints as the machine, which tells the 32-bit ARMs apart.
func platformName(goos, goarch, machine string, isAlpine bool) string {
	name := goos + "-" + goarch
	switch {
	case goarch == "arm64":
		name += "v8"
	case goarch == "arm" && strings.HasPrefix(machine, "armv7"):
		name += "32v7"
	case goarch == "arm" && strings.HasPrefix(machine, "armv6"):
		name += "32v6"
	}
	if isAlpine {
		name += "-alpine" // It has musl in place of glibc.
	}
	return name
}
