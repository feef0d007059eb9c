<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4" xmlns:l="http://www.sbml.org/sbml/level3/version1/layout/version1" l:required="false">
<model id="m"><notes><!-- c --><![CDATA[<]]><br></notes><l:listOfLayouts/>
<listOfParameters><parameter id="k" value="INF" units="u" constant="false"/></listOfParameters>
<listOfRules><rateRule variable="k"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><plus/>
<cn type="integer" base="16">ff</cn><cn type="rational">1<sep/>8</cn><cn type="e-notation">1.5<sep/>-3</cn>
</apply></math></rateRule></listOfRules></model></sbml>
