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
