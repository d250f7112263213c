package compat

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/oasdiff/oasdiff/checker"
	"github.com/oasdiff/oasdiff/diff"
	specs "github.com/oasdiff/oasdiff/load"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/postern/postern/internal/api/admin"
	"github.com/postern/postern/internal/dev/testkit"
)

const openAPIFile = "openapi.json"

// alsoBreaking are changes that oasdiff only notes. Each takes away something that a generated client names.
var alsoBreaking = []string{
	checker.APIOperationIdRemovedId,
	checker.APISchemasRemovedId,
	checker.ResponseOptionalPropertyRemovedId,
	checker.ResponsePropertyEnumValueRemovedId,
	checker.ResponseMediaTypeEnumValueRemovedId,
	checker.ResponseNonSuccessStatusRemovedId,
}

// acceptedBreaks were made on purpose, by release. Each needs its reason here.
var acceptedBreaks = map[string][]string{
	"b4f758c": {
		// An empty role counted as none, so a caller's unset variable gave the former owner the new owner's old role.
		"request-property-min-length-set transfer-ownership: the `role` request property's minLength was set to `1`",
	},
}

func TestCompatOpenAPI(t *testing.T) {
	present := parseOpenAPI(presentOpenAPI(t))
	eachRelease(t, func(t *testing.T, dir string) {
		released := parseOpenAPI(testkit.Must(os.ReadFile(filepath.Join(dir, openAPIFile))))
		for _, message := range openAPIBreaks(released, present) {
			if !slices.Contains(acceptedBreaks[filepath.Base(dir)], message) {
				t.Error(message)
			}
		}
	})
}

func TestCompatOpenAPICheckFindsBreaks(t *testing.T) {
	testkit.Slow(t)
	released := testkit.Must(os.ReadFile(filepath.Join(releasesDir, "b4f758c", openAPIFile)))
	schema := func(d *openapi3.T, name string) *openapi3.Schema { return d.Components.Schemas[name].Value }
	for _, row := range []struct {
		name   string
		change func(*openapi3.T)
		want   string
	}{
		{"new required parameter", func(d *openapi3.T) {
			d.Paths.Value("/v1/me").Get.AddParameter(openapi3.NewQueryParameter("why").WithRequired(true).WithSchema(openapi3.NewStringSchema()))
		}, "new-required-request-parameter"},
		{"tighter limit", func(d *openapi3.T) {
			schema(d, "NewBusiness").Properties["name"].Value.WithMaxLength(3)
		}, "request-property-max-length-set"},
		{"removed path", func(d *openapi3.T) { d.Paths.Delete("/v1/me") }, "api-path-removed"},
		{"removed request field", func(d *openapi3.T) { delete(schema(d, "NewBusiness").Properties, "plan") }, "request-property-removed"},
		{"removed response field", func(d *openapi3.T) { delete(schema(d, "Member").Properties, "reason") }, "response-optional-property-removed"},
		{"removed enum value", func(d *openapi3.T) {
			schema(d, "Member").Properties["status"].Value.WithEnum("active", "suspended")
		}, "response-property-enum-value-removed"},
		{"newly required body field", func(d *openapi3.T) {
			schema(d, "NewBusiness").WithRequired([]string{"name", "owner", "plan"})
		}, "request-property-became-required"},
		{"renamed operation", func(d *openapi3.T) { d.Paths.Value("/v1/me").Get.OperationID = "other" }, "api-operation-id-removed"},
		{"renamed schema", func(d *openapi3.T) {
			renamed := bytes.ReplaceAll(released, []byte(`Founded"`), []byte(`Created"`))
			*d = *parseOpenAPI(renamed)
		}, "api-schema-removed"},
	} {
		t.Run(row.name, func(t *testing.T) {
			changed := parseOpenAPI(released)
			row.change(changed)
			got := strings.Join(openAPIBreaks(parseOpenAPI(released), changed), "\n")
			if !strings.Contains(got, row.want) {
				t.Errorf("got %q, want %s", got, row.want)
			}
		})
	}
}

func presentOpenAPI(t *testing.T) []byte {
	t.Helper()
	handler := admin.New(admin.Config{Log: slog.New(slog.DiscardHandler), Metrics: prometheus.NewRegistry()})
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/openapi.json", nil))
	if answer.Code != http.StatusOK {
		t.Fatalf("/openapi.json answered %d: %s", answer.Code, answer.Body)
	}
	return answer.Body.Bytes()
}

func parseOpenAPI(document []byte) *openapi3.T {
	return testkit.Must(openapi3.NewLoader().LoadFromData(document))
}

func openAPIBreaks(released, present *openapi3.T) []string {
	report, sources, err := diff.GetWithOperationsSourcesMap(diff.NewConfig(), &specs.SpecInfo{Spec: released}, &specs.SpecInfo{Spec: present})
	testkit.Must(0, err)
	config := checker.NewConfig(checker.GetAllChecks())
	english := checker.NewDefaultLocalizer()
	var breaks []string
	for _, change := range checker.CheckBackwardCompatibilityUntilLevel(config, report, sources, checker.INFO) {
		if change.IsBreaking() || slices.Contains(alsoBreaking, change.GetId()) {
			breaks = append(breaks, fmt.Sprintf("%s %s: %s", change.GetId(), change.GetOperationId(), change.GetUncolorizedText(english)))
		}
	}
	return breaks
}
