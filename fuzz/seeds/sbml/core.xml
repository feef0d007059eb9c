<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
<model>
<listOfFunctionDefinitions>
<functionDefinition id="f"><math xmlns="http://www.w3.org/1998/Math/MathML"><lambda><bvar><ci>a</ci></bvar><apply><times/><ci>a</ci><cn>2</cn></apply></lambda></math></functionDefinition>
</listOfFunctionDefinitions>
<listOfCompartments>
<compartment id="V" size="1" constant="true"></compartment>
</listOfCompartments>
<listOfSpecies>
<species id="A" initialAmount="1" compartment="V" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"></species>
</listOfSpecies>
<listOfParameters>
<parameter id="k" value="2" constant="true"></parameter>
<parameter id="x" value="1" constant="false"></parameter>
</listOfParameters>
<listOfInitialAssignments>
<initialAssignment symbol="x"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><root/><degree><cn>3</cn></degree><ci>k</ci></apply></math></initialAssignment>
</listOfInitialAssignments>
<listOfRules>
<rateRule variable="x"><math xmlns="http://www.w3.org/1998/Math/MathML"><piecewise><piece><apply><csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/rateOf">rateOf</csymbol><ci>A</ci></apply><apply><lt/><csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>1</cn></apply></piece><otherwise><cn>0</cn></otherwise></piecewise></math></rateRule>
</listOfRules>
<listOfReactions>
<reaction id="r" reversible="false"><listOfReactants><speciesReference species="A" stoichiometry="1" constant="true"></speciesReference></listOfReactants><kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><ci>f</ci><ci>c</ci></apply></math><listOfLocalParameters><localParameter id="c" value="1"></localParameter></listOfLocalParameters></kineticLaw></reaction>
</listOfReactions>
<listOfEvents>
<event useValuesFromTriggerTime="true"><trigger initialValue="true" persistent="true"><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><gt/><csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>1</cn></apply></math></trigger><priority><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math></priority><delay><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math></delay><listOfEventAssignments><eventAssignment variable="A"><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math></eventAssignment></listOfEventAssignments></event>
</listOfEvents>
</model>
</sbml>
