package admin

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/postern/postern/internal/manage/page"
)

func TestManagementOpenAPIRefusesATypeWithNoPinnedName(t *testing.T) {
	type unlisted struct{ Name string }
	for name, schema := range map[string]reflect.Type{
		"struct":    reflect.TypeFor[unlisted](),
		"pointer":   reflect.TypeFor[*unlisted](),
		"list":      reflect.TypeFor[[]unlisted](),
		"page":      reflect.TypeFor[page.Page[Problem]](),
		"anonymous": reflect.TypeFor[struct{ Name string }](),
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, "add it to schemaNames") {
					t.Errorf("the panic was %s, want one that names the table", got)
				}
			}()
			document().Components.Schemas.Schema(schema, true, "Hint")
		})
	}
}
