package sqlfilter

import "testing"

func TestSQLFilterAColumnIsANameAndNothingMore(t *testing.T) {
	t.Parallel()
	for column, good := range map[string]bool{
		`n.id`: true, `"Numéro de note"`: true, "\"a\x00\"": false, "\"a\u202e\"": false, "\"a\nb\"": false, `"$1"`: false, `id; --`: false,
	} {
		t.Run(column, func(t *testing.T) {
			t.Parallel()
			if err := (Columns{idKey: column}).Check(); (err == nil) != good {
				t.Errorf("%q: %v", column, err)
			}
		})
	}
}
