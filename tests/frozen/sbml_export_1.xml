<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="model" name="SIRD" substanceUnits="item" timeUnits="day" extentUnits="item">
    <annotation>
      <model xmlns="urn:brote:model:1" digest="220462ed98fbba7eaf6cadb52d0f726adc510a3c1f949c05f0dd7e0ef85adcaa">eNo9jztPxDAQhPv9FSuXJx4JVIcEVRo3FEl5ipBJNpwlPyLHAfHvGTtAYXs132h2vMTkTeZnfqBgvGBQg-47RVP0q0nZS8gb1Isa1A0rXa6-XJ0ayYZFpixz5RpCiPltlbg6qVLxxD2v-2-EdQ4KXRCMXVnSNtK7ZAPY3D3Sh_H-mFvyex2aFnYbbLbGjTRAO58b0njbBmSWpcIYkIT0Ul_zPb8qwMXFr-2vJCz1b3z7wpqfuK498YBTWlGSKX5K-j4SYOphOgqdWCuaxeTrP-wA0bCSH_1MWTU</model>
    </annotation>
    <listOfUnitDefinitions>
      <unitDefinition id="day">
        <listOfUnits>
          <unit kind="second" exponent="1" scale="0" multiplier="86400"/>
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="population" spatialDimensions="3" size="1" units="dimensionless" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="S" name="S" compartment="population" initialAmount="990" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="I" name="I" compartment="population" initialAmount="10" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="R" name="R" compartment="population" initialAmount="0" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="D" name="D" compartment="population" initialAmount="0" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="beta" name="beta" value="0.3" constant="true"/>
      <parameter id="gamma" name="gamma" value="0.1" constant="true"/>
      <parameter id="mu" name="mu" value="0.01" constant="true"/>
      <parameter id="N" constant="false"/>
      <parameter id="ill" constant="false"/>
    </listOfParameters>
    <listOfRules>
      <assignmentRule variable="N">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <plus/>
            <ci> S </ci>
            <ci> I </ci>
            <ci> R </ci>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="ill">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide/>
            <ci> I </ci>
            <ci> N </ci>
          </apply>
        </math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="infection" name="infection" reversible="false">
        <listOfReactants>
          <speciesReference species="S" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="I" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> beta </ci>
              <ci> S </ci>
              <ci> ill </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="recovery" name="recovery" reversible="false">
        <listOfReactants>
          <speciesReference species="I" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="R" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> gamma </ci>
              <ci> I </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="death" name="death" reversible="false">
        <listOfReactants>
          <speciesReference species="I" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="D" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci> mu </ci>
              <ci> I </ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
