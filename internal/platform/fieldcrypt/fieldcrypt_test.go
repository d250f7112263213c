package fieldcrypt

import (
	"bytes"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestASealedValueOpensOnlyWholeAndInItsPlace(t *testing.T) {
	t.Parallel()
	old := NewKey()
	keys := testkit.Must(Parse(old))
	sealed := keys.Encrypt("here", "secret")
	if bytes.Contains(sealed, []byte("secret")) || bytes.Equal(sealed, keys.Encrypt("here", "secret")) {
		t.Error("sealing shows the text, or that two texts are equal")
	}
	if got, err := testkit.Must(Parse(NewKey()+", "+old)).Decrypt("here", sealed); got != "secret" {
		t.Errorf("with a new key in front: %q, %v", got, err)
	}
	_, err := keys.Decrypt("there", sealed)
	testkit.WantError(t, err, "altered or moved")
	_, err = testkit.Must(Parse(NewKey())).Decrypt("here", sealed)
	testkit.WantError(t, err, "no longer lists")
	for i := range sealed {
		altered := bytes.Clone(sealed)
		altered[i]++
		if _, err := keys.Decrypt("here", altered); err == nil {
			t.Errorf("it opens with byte %d altered", i)
		}
	}
}
