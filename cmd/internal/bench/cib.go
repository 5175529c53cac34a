package bench

import (
	"bytes"
	"crypto/md5"
	"fmt"
)

// offlineCIB is crm_simulate's input for what stacks describes: groups that start in order and stay together.
// For a cold start it has no history. Otherwise everything has been probed and runs, and node 1 has just died;
// the stickiness leaves the other groups where they are, as our manager does.
func offlineCIB(resources, nodes int, lost bool) []byte {
	const agent = `class="ocf" provider="pacemaker" type="Dummy"`
	var b bytes.Buffer
	b.WriteString(`<cib validate-with="pacemaker-3.0" crm_feature_set="3.16.2" admin_epoch="0" epoch="1" num_updates="0" have-quorum="1" dc-uuid="2">
<configuration><crm_config><cluster_property_set id="options"><nvpair id="fencing" name="stonith-enabled" value="false"/></cluster_property_set></crm_config>
<nodes>`)
	for node := 1; node <= nodes; node++ {
		fmt.Fprintf(&b, `<node id="%d" uname="sys%[1]d"/>`, node)
	}
	b.WriteString("</nodes><resources>\n")
	for first := 0; first < resources; first += stackHeight {
		fmt.Fprintf(&b, `<group id="stack%d">`, first/stackHeight)
		for r := first; r < first+stackHeight; r++ {
			fmt.Fprintf(&b, `<primitive id="a%d" %s/>`, r, agent)
		}
		b.WriteString("</group>\n")
	}
	b.WriteString(`</resources><constraints/>
<rsc_defaults><meta_attributes id="defaults"><nvpair id="sticky" name="resource-stickiness" value="1"/></meta_attributes></rsc_defaults>
</configuration><status>`)
	// An operation whose digest is not that of its parameters would be run again.
	digest := md5.Sum([]byte(" <parameters/>\n"))
	for node := 1; node <= nodes; node++ {
		presence := `in_ccm="true" crmd="online" join="member"`
		if lost && node == 1 {
			presence = `in_ccm="false" crmd="offline" join="down"`
		}
		fmt.Fprintf(&b, `<node_state id="%d" uname="sys%[1]d" expected="member" %s><lrm id="%[1]d"><lrm_resources>`, node, presence)
		for r := 0; lost && r < resources; r++ {
			operation, result := "monitor", 7
			if r/stackHeight%nodes+1 == node {
				operation, result = "start", 0
			}
			key := fmt.Sprintf("%d:1:%d:00000000-0000-0000-0000-000000000000", r+1, result)
			fmt.Fprintf(&b, `<lrm_resource id="a%[1]d" %[2]s><lrm_rsc_op id="a%[1]d_last_0" operation_key="a%[1]d_%[3]s_0" operation="%[3]s" interval="0"`+
				` call-id="%[4]d" rc-code="%[5]d" op-status="0" op-digest="%[6]x" transition-key="%[7]s" transition-magic="0:%[5]d;%[7]s" crm_feature_set="3.16.2"/></lrm_resource>`+"\n",
				r, agent, operation, r+1, result, digest, key)
		}
		b.WriteString("</lrm_resources></lrm></node_state>\n")
	}
	b.WriteString("</status></cib>\n")
	return b.Bytes()
}
