// Package flow finds what compiled Rego does with its input: which parts it reads, and which constants it compares them with.
//
// It runs the rules abstractly. A term stands for every value that it might have, so a name is followed through
// variables, sets, data, helper rules, functions and object.get. Whatever cannot be followed is unknown, and gives no fact.
package flow

import (
	"github.com/open-policy-agent/opa/v1/ast"
)

// Facts is what the rules that decide were seen to do.
type Facts struct {
	Comparisons []Comparison
	Reads       []Read
	Misses      []Miss
	Conflicts   []Conflict
	// InString has the places where `in` has a constant string on its right, which has no members.
	InString []*ast.Location
	// Links has each comparison of two subjects both ways round, once for each `allow` and `deny` that depends on it.
	Links []Link
	// Uses has the reads of the input again, once for each `allow` and `deny` that depends on them.
	Uses []Use
	// MethodTests has the tests of the request's method that make a `deny` hold.
	MethodTests []MethodTest
	// TypedReads has the reads of the input again, where their rule holds for one resource type only.
	TypedReads []TypedRead
	// Conversions has the subjects that are given to to_number.
	Conversions []Conversion
	// Opaque has the constants that also go where they cannot be followed, and so may have a meaning of their own.
	Opaque map[*ast.Term]bool
	// Defaults has the constants that object.get gives for a missing value.
	Defaults map[*ast.Term]bool
	// Incomplete says that the rules were too large to follow to the end.
	Incomplete bool
}

// Operator is the way in which a [Comparison] tests its subject.
type Operator uint8

// The operators. Equal also stands for membership of a collection, and for a look-up by key.
const (
	Equal Operator = iota
	Order
	Prefix
	Suffix
	Substring
	Glob
	Regexp
)

// Subject is a part of the input, or of `data.pack`, as a rule sees it.
type Subject struct {
	Path Path
	Case Case
}

// Case says whether a rule has changed a string's letter case.
type Case uint8

// The letter cases.
const (
	AsGiven Case = iota
	Lower
	Upper
)

// Comparison is a test of a subject against a constant.
type Comparison struct {
	// Subjects has more than one entry where the rule may take the value from several places.
	Subjects []Subject
	Operator Operator
	// Constant has no location where the rules computed it.
	Constant *ast.Term
	Where    *ast.Location
	// Negated says that the rule wants the test to fail.
	Negated bool
	// OrMissing says that the rule also takes a missing subject for equal, as a negation around the read and its != does.
	OrMissing bool
	// Alone says that the subject is tested against no other value here.
	Alone bool
	// Tentative says that the test is in one of several definitions of a function, which may be meant for other arguments.
	Tentative bool
	// DataKey says that the constant is a key in a reference that begins with `data`, where a number also finds its string.
	DataKey bool
	Origin  Origin
}

// Origin says what part of a collection a [Comparison] took its constant from, where authors often mean another part.
type Origin uint8

// The origins.
const (
	Elsewhere Origin = iota
	// Position is an index of a list, in list[subject].
	Position
	// PositionAsTest is a [Position] whose element is not used, as if the list were a set.
	PositionAsTest
	// MapValue is a value of an object, in `subject in object`.
	MapValue
)

// Conversion is a call of to_number.
type Conversion struct {
	Subjects []Subject
	Where    *ast.Location
}

// Read is a look-up of a constant key.
type Read struct {
	// Parents has more than one entry where the rule may look the key up in several places.
	Parents   []Path
	Key       *ast.Term
	Where     *ast.Location
	Tentative bool
}

// Link is a comparison of two subjects with each other.
type Link struct {
	Left, Right Path
	Scope       Scope
	Denies      bool
	// Rule is the `allow` or the `deny`.
	Rule  *ast.Rule
	Where *ast.Location
	// Certain says that it is the way round as written, and that nothing else may stand on either side.
	Certain bool
}

// Conflict is a body that wants one subject to equal two constants.
type Conflict struct {
	Path          Path
	First, Second *ast.Term
	Where         *ast.Location
}

// Miss is a look-up of a key that the pack's own data does not have.
type Miss struct {
	Key     *ast.Term
	Choices []string
	Where   *ast.Location
	// Optional says that the rule has a default for it.
	Optional bool
}

const (
	// maxSteps bounds the work on one pack, since each call of a function is followed anew.
	maxSteps = 2_000_000
	// callSteps is what a call costs, where one constant of a list costs one.
	callSteps = 50
)

type analysis struct {
	facts Facts
	// root is the value of `data`.
	root  value
	rules map[*ast.Rule]*summary
	keys  map[*ast.TreeNode]*ast.Term
	steps int

	compiler *ast.Compiler
}

// Analyze follows the rules `data.app.allow` and `data.app.deny`. The data is the pack's own, without the key `pack`.
func Analyze(compiler *ast.Compiler, data *ast.Term) *Facts {
	a := &analysis{
		facts:    Facts{Opaque: map[*ast.Term]bool{}, Defaults: map[*ast.Term]bool{}},
		rules:    map[*ast.Rule]*summary{},
		keys:     map[*ast.TreeNode]*ast.Term{},
		compiler: compiler,
	}
	pack := &collection{members: []member{{constant(ast.StringTerm("pack")), subject("data.pack")}}}
	a.root = value{{node: compiler.RuleTree.Child(ast.DefaultRootDocument.Value)}, {constant: data}, {collection: pack}}
	for _, name := range []string{"allow", "deny"} {
		for _, rule := range compiler.GetRulesExact(ast.MustParseRef("data.app." + name)) {
			a.collectUses(a.summarize(rule), Scope{}, rule, map[*summary]bool{})
			if name == "deny" {
				a.collectMethodTests(a.summarize(rule), Scope{}, map[*summary]bool{})
			}
		}
	}
	return &a.facts
}

// spend counts work, and reports whether the analysis may go on.
func (a *analysis) spend(steps int) bool {
	a.steps += steps
	a.facts.Incomplete = a.steps > maxSteps
	return !a.facts.Incomplete
}
