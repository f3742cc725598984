"""Small made-up fragility libraries."""

import re

NRML = """<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
<fragilityModel id="made-up" assetCategory="buildings" lossCategory="structural">
 <description>Made up</description>
 <limitStates>slight complete</limitStates>
 <fragilityFunction id="CR/LFM/H:2" format="continuous" shape="logncdf">
  <imls imt="PGA" noDamageLimit="0.05" minIML="0.1" maxIML="2.0"/>
  <params ls="complete" mean="1.0" stddev="0.75"/>
  <params ls="slight" mean="0.25" stddev="0.1875"/>
 </fragilityFunction>
 <fragilityFunction id="W" format="discrete">
  <imls imt="SA(0.3)">0.2 0.6</imls>
  <poes ls="slight">0.1 0.9</poes>
  <poes ls="complete">0.0 0.2</poes>
 </fragilityFunction>
</fragilityModel>
</nrml>
"""

OLD_NRML = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.4">
<fragilityModel format="continuous">
 <limitStates>slight complete</limitStates>
 <ffs noDamageLimit="0.4903325" type="lognormal">
  <taxonomy> CR/LFM/H:2 </taxonomy>
  <IML IMT="PGA" imlUnit="m/s^2" minIML="0.980665" maxIML="19.6133"/>
  <ffc ls="slight"><params mean="2.4516625" stddev="1.838746875"/></ffc>
  <ffc ls="complete"><params mean="9.80665" stddev="7.3549875"/></ffc>
 </ffs>
</fragilityModel>
</nrml>
"""

OLD_VULNERABILITY = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.4"><vulnerabilityModel>
<discreteVulnerabilitySet assetCategory="buildings" lossCategory="economic_loss">
 <IML IMT="MMI">6 8 10</IML>
 <discreteVulnerability vulnerabilityFunctionID="A" probabilisticDistribution="LN">
  <lossRatio>0.01 0.2 0.7</lossRatio><coefficientsVariation>0.3 0.3 0.3</coefficientsVariation>
 </discreteVulnerability>
</discreteVulnerabilitySet></vulnerabilityModel></nrml>
"""

MASSES = """<nrml><vulnerabilityModel id="made-up" lossCategory="structural">
<vulnerabilityFunction id="A" dist="PM">
 <imls imt="MMI">6 8 10</imls>
 <probabilities lr="0">0.9 0.35 0</probabilities>
 <probabilities lr="0.1">0.1 0.5 0.4</probabilities>
 <probabilities lr="1">0 0.15 0.6</probabilities>
</vulnerabilityFunction></vulnerabilityModel></nrml>
"""

CSV = """id,state,imt,form,median,beta,n,a,b,c,acmr,levels,probabilities,loss_ratio
W1,moderate,PGA,lognormal,0.4,0.6,,,,,,,,0.2
W1,collapse,PGA,s_curve,1.5,,3,,,,,,,1
stone,collapse,MMI,power_law,,,,6.17,4.58,5.03,,,,
frame,collapse,SA(1.0),margin,,0.5,,,,,2.1,,,
shed,collapse,PGA,table,,,,,,,,0.1 0.5 1,0 0.2 0.9,
"""


def many(text, copies):
    """Repeat the functions of a library, as NRML or CSV, under new ids."""
    if text.startswith("<"):
        body = re.search(r"<(\w+Function|ffs|discreteVulnerability)\b.*</\1>", text, re.S)
        start, end, name = *body.span(), r'( id="|ID="|<taxonomy>)'
    else:
        start, end, name = text.index("\n") + 1, len(text), r"(?m)(^)(?=.)"
    repeated = (re.sub(name, rf"\g<1>{n}.", text[start:end]) for n in range(copies))
    return text[:start] + "".join(repeated) + text[end:]
