package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/manage/policyadmin"
)

// A redirect would take the key, or turn a POST into a GET.
var adminClient = &http.Client{Timeout: time.Minute, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

func (p *policyCommand) key() (string, error) {
	key, err := credential("operator-key", p.OperatorKey, p.OperatorKeyFile)
	if key == "" {
		return "", cmp.Or(err, errors.New("published versions need an operator key: give it in POSTERN_OPERATOR_KEY, or with --operator-key-file"))
	}
	return key, nil
}

// call makes a call below /v1/policies.
func call[Answer any](ctx context.Context, p *policyCommand, method, path string, body any) (answer Answer, err error) {
	var content []byte
	key, err := p.key()
	if err == nil && body != nil {
		content, err = json.Marshal(body)
	}
	if err != nil {
		return answer, err
	}
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(p.URL, "/")+"/v1/policies"+path, bytes.NewReader(content))
	if err != nil {
		return answer, fmt.Errorf("--url: %w", err)
	}
	request.Header = http.Header{"Authorization": {"Bearer " + key}, "Content-Type": {"application/json"}}
	response, err := adminClient.Do(request)
	if err != nil {
		return answer, fmt.Errorf("no answer from --url, which is the server's POSTERN_ADMIN_ADDR: %w", err)
	}
	defer response.Body.Close()
	if content, err = io.ReadAll(response.Body); err == nil && response.StatusCode/100 == 2 {
		return answer, json.Unmarshal(content, &answer)
	}
	var refusal struct {
		Detail string `json:"detail"`
	}
	_ = json.Unmarshal(content, &refusal) // Without one, the status says it.
	return answer, cmp.Or(err, errors.New(cmp.Or(refusal.Detail, p.URL+" answered "+response.Status+": is it the server's POSTERN_ADMIN_ADDR?")))
}

// versionNumber reads a version's number, or "active".
func versionNumber(version string, status *policyadmin.Status) (int64, error) {
	if version != "active" {
		number, err := strconv.ParseUint(version, 10, 63)
		if err != nil {
			return 0, fmt.Errorf("write a published version as @3 or @active, not @%s", version)
		}
		return int64(number), nil
	}
	if status.Active == 0 {
		return 0, errors.New("no published version is active")
	}
	return status.Active, nil
}

// fetch takes a version's number, or "active". It also returns the versions' status from before it read that one.
func (p *policyCommand) fetch(ctx context.Context, version string) (policyadmin.Content, policyadmin.Status, error) {
	status, err := call[policyadmin.Status](ctx, p, http.MethodGet, "/status", nil)
	if err != nil {
		return policyadmin.Content{}, status, err
	}
	number, err := versionNumber(version, &status)
	if err != nil {
		return policyadmin.Content{}, status, err
	}
	content, err := call[policyadmin.Content](ctx, p, http.MethodGet, fmt.Sprint("/", number), nil)
	return content, status, err
}
