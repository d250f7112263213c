package keyring

// Floor is an earlier name.
//
// Deprecated: use [SetMinVersionRequest].
type Floor = SetMinVersionRequest

// Outlook is an earlier name.
//
// Deprecated: use [PendingState].
type Outlook = PendingState

// Reduction is an earlier name.
//
// Deprecated: use [RosterChange].
type Reduction = RosterChange

// Deriving is an earlier name.
//
// Deprecated: use [DeriveRequest].
type Deriving = DeriveRequest

// Enrolling is an earlier name.
//
// Deprecated: use [EnrolRequest].
type Enrolling = EnrolRequest

// Appending is an earlier name.
//
// Deprecated: use [AppendRequest].
type Appending = AppendRequest

// Creation is an earlier name.
//
// Deprecated: use [CreateRequest].
type Creation = CreateRequest

// Founding is an earlier name.
//
// Deprecated: use [CreateResult].
type Founding = CreateResult

// Rotating is an earlier name.
//
// Deprecated: use [RotateOptions].
type Rotating = RotateOptions

// Standing is an earlier name.
//
// Deprecated: use [KeyStatus].
type Standing = KeyStatus

// Holder is an earlier name.
//
// Deprecated: use [RosterEntry].
type Holder = RosterEntry
