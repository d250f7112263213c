package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/postern/postern/internal/dev/testkit"
)

func allCommands(node *kong.Node) (all []*kong.Node) {
	for _, child := range node.Children {
		all = append(append(all, child), allCommands(child)...)
	}
	return all
}

func TestCompatReferenceOfFlagsLosesNothingReleased(t *testing.T) {
	t.Parallel()
	var present []string
	for _, command := range newParser().Model.Leaves(false) {
		present = append(present, command.Path())
		for i, argument := range command.Positional {
			present = append(present, fmt.Sprint(command.Path(), " <", i+1, ">: ", argument.Name))
		}
		for _, flag := range slices.Concat(command.AllFlags(true)...) {
			name := command.Path() + " --" + flag.Name
			if flag.Name == "help" {
				continue
			}
			present = append(present, strings.Join(append([]string{name}, flag.Envs...), " "))
			if flag.Short != 0 {
				present = append(present, name+" -"+string(flag.Short))
			}
			for choice := range strings.FieldsFuncSeq(flag.Enum, func(r rune) bool { return r == ',' }) {
				present = append(present, name+"="+choice)
			}
		}
	}
	testkit.KeepsReleased(t, "testdata/released/flags.txt", present)
}

func TestDocsReferenceOfSettingsIsTheCodes(t *testing.T) {
	t.Parallel()
	const mark = "-update`. -->\n"
	file := filepath.Join("..", "..", "docs", "settings.md")
	written, generated, _ := strings.Cut(string(testkit.Must(os.ReadFile(file))), mark)
	want := reference()
	if testkit.Updating() {
		testkit.Must(0, os.WriteFile(file, []byte(written+mark+want), 0o600))
	} else if generated != want {
		t.Error("docs/settings.md is behind the code: run this test with -update")
	}
}

// cell escapes a text for a Markdown table.
var cell = strings.NewReplacer("|", `\|`, "<", `\<`).Replace

// reference has a section for each command. What `serve` has described is only named again.
func reference() string {
	var page strings.Builder
	tops := newParser().Model.Children
	serve := tops[slices.IndexFunc(tops, func(n *kong.Node) bool { return n.Name == "serve" })]
	for _, top := range append([]*kong.Node{serve}, slices.DeleteFunc(slices.Clone(tops), func(n *kong.Node) bool { return n == serve })...) {
		fmt.Fprintf(&page, "\n## postern %s\n\n%s\n", usage(top), top.Help)
		commands := allCommands(top)
		if commands != nil {
			page.WriteString("\n| Command | Does |\n|---|---|\n")
		}
		for _, command := range commands {
			fmt.Fprintf(&page, "| `%s` | %s |\n", strings.TrimPrefix(usage(command), top.Name+" "), cell(command.Help))
		}
		writeFlags(&page, top, serve)
	}
	return page.String()
}

// writeFlags lists the flags of a command and of those below it.
func writeFlags(page *strings.Builder, top, serve *kong.Node) {
	commands := allCommands(top)
	var rows, shared []string
	commandsWithFlag := map[string][]string{}
	for _, command := range append(commands, top) {
		for _, flag := range command.Flags {
			same := func(f *kong.Flag) bool {
				return f.Name == flag.Name && f.Help == flag.Help && f.Default == flag.Default
			}
			row := fmt.Sprintf("| `--%s` | %s | %s", flag.Name, strings.ReplaceAll("`"+flag.Default+"`", "``", ""), cell(flag.Help))
			if top != serve && slices.ContainsFunc(serve.Flags, same) {
				shared = append(shared, "`--"+flag.Name+"`")
				continue
			}
			commandsWithFlag[row] = append(commandsWithFlag[row], command.Name)
			if len(commandsWithFlag[row]) == 1 {
				rows = append(rows, row)
			}
		}
	}
	shared = slices.Compact(slices.Sorted(slices.Values(shared)))
	if len(shared) == len(serve.Flags) {
		page.WriteString("\nIt takes the settings of `serve`.\n")
	} else if shared != nil {
		fmt.Fprintf(page, "\nAs for `serve`: %s.\n", strings.Join(shared, ", "))
	}
	if rows != nil {
		page.WriteString("\n| Flag | Default | Meaning |\n|---|---|---|\n")
	}
	for _, row := range rows {
		if names := commandsWithFlag[row]; len(names) < len(commands) && names[0] != top.Name {
			row += " For `" + strings.Join(names, "`, `") + "`."
		}
		page.WriteString(row + " |\n")
	}
}

func usage(command *kong.Node) string {
	words := command.Path()
	for _, argument := range command.Positional {
		name := strings.ToUpper(argument.Name)
		if argument.Required {
			words += " " + name
		} else {
			words += " [" + name + "]"
		}
	}
	return words
}
