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
	question := impact.Question{Role: c.Role, Action: c.Action, Request: c.Request, Input: []byte(c.Input), At: c.At}
	if text := strings.TrimSpace(c.Input); text != "" && !strings.HasPrefix(text, "{") {
		file, err := os.Open(c.Input)
		if err != nil {
			return fmt.Errorf("--input: %w", err)
		}
		defer file.Close()
		if question.Input, err = io.ReadAll(asText(file)); err != nil {
			return fmt.Errorf("--input: %w", err)
		}
	}
	answer, err := impact.Explain(ctx, loaded, question)
	if err != nil {
		return err
	}
	err = show(p, answer, func() {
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
	})
	return exitIf(c.ExitCode && !answer.Allow, exitDifference, exitIf(answer.Code == decision.Unavailable, exitFailure, err))
}

// asText decodes a file as its byte-order mark says. PowerShell's > writes UTF-16.
func asText(file io.Reader) io.Reader {
	return transform.NewReader(file, unicode.BOMOverride(transform.Nop))
}
