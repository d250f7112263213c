package fieldcrypt

import (
	"bytes"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestDatabaseValueDecryptsOnlyWholeAndWithItsAssociatedData(t *testing.T) {
	t.Parallel()
	old := NewKey()
	keys := testkit.Must(Parse(old))
	ciphertext := keys.Encrypt("here", "secret")
	if bytes.Contains(ciphertext, []byte("secret")) || bytes.Equal(ciphertext, keys.Encrypt("here", "secret")) {
		t.Error("encrypting shows the text, or that two texts are equal")
	}
	if got, err := testkit.Must(Parse(NewKey()+", "+old)).Decrypt("here", ciphertext); got != "secret" {
		t.Errorf("with a new key in front: %q, %v", got, err)
	}
	_, err := keys.Decrypt("there", ciphertext)
	testkit.WantError(t, err, "altered or moved")
	_, err = testkit.Must(Parse(NewKey())).Decrypt("here", ciphertext)
	testkit.WantError(t, err, "no longer lists")
	for i := range ciphertext {
		altered := bytes.Clone(ciphertext)
		altered[i]++
		if _, err := keys.Decrypt("here", altered); err == nil {
			t.Errorf("it opens with byte %d altered", i)
		}
	}
}
