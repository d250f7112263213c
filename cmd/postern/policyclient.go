package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/manage/page"
	"github.com/postern/postern/internal/manage/policyadmin"
)

// A redirect would take the key, or turn a POST into a GET.
var adminClient = &http.Client{Timeout: time.Minute, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

func (p *policyCommand) key() (string, error) {
	key, err := credential("operator-key", p.OperatorKey, p.OperatorKeyFile)
	if err != nil {
		return "", err
	}
	if key == "" {
		return "", errors.New("published versions need an operator key: give it in POSTERN_OPERATOR_KEY, or with --operator-key-file")
	}
	return key, nil
}

// call makes a call below /v1/policies.
func call[Answer any](ctx context.Context, p *policyCommand, method, path string, body any) (Answer, error) {
	var none, answer Answer
	content, err := p.send(ctx, method, path, body)
	if err != nil {
		return none, err
	}
	if err := json.Unmarshal(content, &answer); err != nil {
		return none, err
	}
	return answer, nil
}

// send returns the body of a successful response. The detail of any other becomes the error.
func (p *policyCommand) send(ctx context.Context, method, path string, body any) ([]byte, error) {
	key, err := p.key()
	if err != nil {
		return nil, err
	}
	var encoded []byte
	if body != nil {
		if encoded, err = json.Marshal(body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(p.URL, "/")+"/v1/policies"+path, bytes.NewReader(encoded))
	if err != nil {
		return nil, fmt.Errorf("--url: %w", err)
	}
	request.Header = http.Header{"Authorization": {"Bearer " + key}, "Content-Type": {"application/json"}}
	response, err := adminClient.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from --url, which is the server's POSTERN_ADMIN_ADDR: %w", err)
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		return nil, err
	}
	if response.StatusCode/100 == 2 {
		return content, nil
	}
	var refusal struct {
		Detail string `json:"detail"`
	}
	_ = json.Unmarshal(content, &refusal) // Without a detail, the status says it.
	if refusal.Detail != "" {
		return nil, errors.New(refusal.Detail)
	}
	return nil, fmt.Errorf("%s answered %s: is it the server's POSTERN_ADMIN_ADDR?", p.URL, response.Status)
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
	status, err := p.fetchStatus(ctx)
	if err != nil {
		return policyadmin.Content{}, policyadmin.Status{}, err
	}
	number, err := versionNumber(version, &status)
	if err != nil {
		return policyadmin.Content{}, policyadmin.Status{}, err
	}
	content, err := p.fetchContent(ctx, number)
	if err != nil {
		return policyadmin.Content{}, policyadmin.Status{}, err
	}
	return content, status, nil
}

func (p *policyCommand) fetchStatus(ctx context.Context) (policyadmin.Status, error) {
	return call[policyadmin.Status](ctx, p, http.MethodGet, "/status", nil)
}

func (p *policyCommand) fetchContent(ctx context.Context, version int64) (policyadmin.Content, error) {
	return call[policyadmin.Content](ctx, p, http.MethodGet, fmt.Sprint("/", version), nil)
}

// fetchVersions reads every page.
func (p *policyCommand) fetchVersions(ctx context.Context) ([]policyadmin.Version, error) {
	var all []policyadmin.Version
	cursor := ""
	for {
		found, err := call[page.Page[policyadmin.Version]](ctx, p, http.MethodGet, "?limit=1000&cursor="+url.QueryEscape(cursor), nil)
		if err != nil {
			return nil, err
		}
		all = append(all, found.Items...)
		if found.NextCursor == nil {
			return all, nil
		}
		cursor = *found.NextCursor
	}
}
