// Package keyring gives a business versioned encryption keys, one for each
// permission level. It is the one implementation of format 1, which
// docs/keyring-format.md describes byte by byte.
//
// Most programs need only a [Client] and the [Session] that it opens. In private
// mode the keys never leave the members' clients, and the server is not trusted:
// a session verifies the signed log, and pins it. In managed mode the server
// holds the keys, using [Log], [Ring] and [Identity] from this same package.
//
// Secrets are overwritten once they are done with, as far as Go allows. The
// runtime and the standard library's ciphers keep copies that cannot be reached.
package keyring
