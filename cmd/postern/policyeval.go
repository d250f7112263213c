package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/impact"
)

type evalPack struct {
	Pack

	Role     string    `help:"The caller's role. With none, the caller is anonymous."`
	Action   string    `xor:"question" help:"The action to ask about."`
	Request  string    `xor:"question" placeholder:"'GET /path'" help:"A request to ask about."`
	Input    string    `placeholder:"JSON" help:"More of the input, or a line of the decision log: JSON, or a file that holds it."`
	At       time.Time `placeholder:"TIME" help:"The time that the rules see, such as 2030-01-31T09:00:00Z."`
	ExitCode bool      `help:"Exit with 2 on a refusal."`
}

func (c *evalPack) Run(ctx context.Context, p *policyCommand) error {
	loaded, err := p.load(ctx, c.Pack.Pack)
	if err != nil {
		return p.showFaults(err)
	}
	input, err := c.readInput()
	if err != nil {
		return fmt.Errorf("--input: %w", err)
	}
	answer, err := impact.Explain(ctx, loaded, impact.Question{Role: c.Role, Action: c.Action, Request: c.Request, Input: input, At: c.At})
	if err != nil {
		return err
	}
	if err := show(p, answer, func() { printAnswer(&answer) }); err != nil {
		return err
	}
	if answer.Code == decision.Unavailable {
		return exitFailure
	}
	return exitIf(c.ExitCode && !answer.Allow, exitDifference)
}

// readInput takes --input as JSON if it looks like an object, and otherwise as a file's name.
func (c *evalPack) readInput() ([]byte, error) {
	if text := strings.TrimSpace(c.Input); text == "" || strings.HasPrefix(text, "{") {
		return []byte(c.Input), nil
	}
	file, err := os.Open(c.Input)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(asText(file))
}

func printAnswer(answer *impact.Answer) {
	fmt.Printf("%s: %s\n", answer.Code, answer.Reason)
	if answer.Route != "" {
		fmt.Printf("route: %s, %s\n", answer.Route, cmp.Or(answer.Action, "which needs no permission"))
	}
	for _, rule := range answer.Explanation {
		fmt.Printf("  %s:%d  %s\n", rule.File, rule.Line, rule.Rule)
	}
	if len(answer.NotGiven) > 0 {
		fmt.Println("the rules can also read:", strings.Join(answer.NotGiven, ", "))
	}
}

// asText decodes a file as its byte-order mark says. PowerShell's > writes UTF-16.
func asText(file io.Reader) io.Reader {
	return transform.NewReader(file, unicode.BOMOverride(transform.Nop))
}
