package report

import (
	"cmp"
	"encoding/xml"
	"strings"

	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
)

type junitSuites struct {
	XMLName xml.Name   `xml:"testsuites"`
	Suite   junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
	Output   string      `xml:"system-out"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitFailure `xml:"failure"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr"`
	Text    string `xml:",chardata"`
}

// JUnit returns a crash test as JUnit XML: a failed case for each example, or one case that passed.
func JUnit(r *crashtest.Result) ([]byte, error) {
	var whole strings.Builder
	if err := CrashTest(r).WriteText(&whole); err != nil {
		return nil, err
	}
	suite := junitSuite{Name: "ssdsim powercut on " + r.Drive, Failures: len(r.Examples), Output: whole.String()}
	class := "ssdsim.powercut." + r.Drive
	for i, v := range r.Examples {
		section := exampleSection(i+1, v, r.States)
		var text strings.Builder
		if err := (&Report{Sections: []Section{section}}).WriteText(&text); err != nil {
			return nil, err
		}
		failure := junitFailure{Message: cmp.Or(explanation(v), v.Detail), Type: v.Kind, Text: text.String()}
		suite.Cases = append(suite.Cases, junitCase{Name: section.Title, Class: class, Failure: &failure})
	}
	if !r.Failed() {
		suite.Cases = []junitCase{{Name: "the check passes after every power cut", Class: class}}
	}
	suite.Tests = len(suite.Cases)
	text, err := xml.MarshalIndent(junitSuites{Suite: suite}, "", "  ")
	return append([]byte(xml.Header), append(text, '\n')...), err
}
