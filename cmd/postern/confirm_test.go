package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

func TestCLIOnlyTheCommandLineConfirmsALoss(t *testing.T) {
	t.Setenv("POSTERN_BUSINESS", "d6ac4a0e-8f3b-4d57-9c21-5e7b1f0a3c68")
	for name, line := range map[string]string{
		"yes": "keyring min-version 2", "replace": "keyring enrol 1234", "purge": "rls rollback rls.yaml", "force": "policy rollback",
	} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("POSTERN_"+strings.ToUpper(name), "true")
			for args, want := range map[string]bool{line: false, line + " --" + name: true} {
				command, err := newParser().Parse(strings.Fields(args))
				if err != nil {
					t.Fatalf("%s: %v", args, err)
				}
				flags := command.Flags()
				flag := flags[slices.IndexFunc(flags, func(f *kong.Flag) bool { return f.Name == name })]
				if flag.Target.Bool() != want {
					t.Errorf("%s: --%s is %t", args, name, !want)
				}
			}
		})
	}
}
