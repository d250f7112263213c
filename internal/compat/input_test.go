package compat

import (
	"cmp"
	"os"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/dev/testkit"
)

// The policy package's tests hold the schema's fields to those that the code builds.
func TestCompatPolicyInput(t *testing.T) {
	schema := testkit.Must(os.ReadFile("../../policies/input.schema.json"))
	testkit.KeepsReleased(t, "testdata/input.txt", schemaFields("input", schema))
}

func schemaFields(path string, text jsontext.Value) []string {
	var schema struct {
		Type       string                    `json:"type"`
		Properties map[string]jsontext.Value `json:"properties"`
		Items      jsontext.Value            `json:"items"`
		Values     jsontext.Value            `json:"additionalProperties"`
	}
	testkit.Must(0, json.Unmarshal(text, &schema))
	lines := []string{path + " " + cmp.Or(schema.Type, "any")}
	for name, property := range schema.Properties {
		lines = append(lines, schemaFields(path+"."+name, property)...)
	}
	if schema.Items.Kind() == '{' {
		lines = append(lines, schemaFields(path+"[]", schema.Items)...)
	}
	if schema.Values.Kind() == '{' {
		lines = append(lines, schemaFields(path+".*", schema.Values)...)
	}
	return lines
}
