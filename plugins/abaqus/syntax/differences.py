"""Where Abaqus and CalculiX read one text in two ways, and what only one of them has."""

from typing import Any, NamedTuple


class Difference(NamedTuple):
    """For each program, the value that the reader goes by, and words that end "In Abaqus ..."."""

    abaqus: tuple[Any, str]
    calculix: tuple[Any, str]


DIFFERENCES = {
    # Sets
    "mesh_first": Difference(
        (False, "a set takes in another as it stands at that line"),
        (True, "it also takes what later *NODE and *ELEMENT cards add to it"),
    ),
    # Elements
    "mean_dilatation": Difference(
        (True, "C3D8, CPE4 and CAX4 have one change of volume in a cell (B-bar)"),
        (False, "they are fully integrated, and stiffer"),
    ),
    "modes_of_dilatation": Difference(
        (True, "C3D8I has 13 internal modes, and does not lock at constant volume"),
        (False, "it has the 9 of bending"),
    ),
    "modes_are_dofs": Difference(
        (False, "the internal modes of C3D8I are condensed"),
        (True, "they are displacements with inertia"),
    ),
    "hourglass_follows_tangent": Difference(
        (False, "hourglass control takes the initial modulus"),
        (True, "it takes that of the present tangent"),
    ),
    # Sections
    "axis_after_the_normal": Difference(
        (True, "a sheet's axis 1 comes from the axis after the one that *ORIENTATION turns about"),
        (False, "it comes from the axis 1 of *ORIENTATION"),
    ),
    "membrane_axes_projected": Difference(
        (True, "material axes are projected on a membrane"),
        (False, "they are not"),
    ),
    "circle_by_radius": Difference(
        (True, "the size of SECTION=CIRC is its radius"),
        (False, "it is the diameter"),
    ),
    "square_by_one_size": Difference(
        (False, "SECTION=RECT needs two sizes"),
        (True, "one gives a square"),
    ),
    "shell_points_given": Difference(
        (True, "the second value of *SHELL SECTION counts the points through the thickness"),
        (False, "it has no meaning"),
    ),
    "nodes_on_the_offset_surface": Difference(
        (True, "a shell with an OFFSET is loaded and held on the surface of its nodes"),
        (False, "on its middle surface"),
    ),
    # Materials
    "present_density": Difference(
        (False, "*DENSITY counts at the initial temperature"),
        (True, "it counts at the present one"),
    ),
    "constants_interpolated": Difference(
        (True, "ENGINEERING CONSTANTS are linear between two temperatures"),
        (False, "the stiffness is"),
    ),
    "default_D1": Difference(
        (0.0002, "a D1 of zero keeps the volume"),
        (0.05, "it gives a Poisson's ratio of 0.475"),
    ),
    "default_D2": Difference(
        (0, "a D2 or D3 of zero leaves its term out"),
        (0.1, "it is the square or cube of 0.1 over the shear modulus"),
    ),
    "default_creep_law": Difference(
        ("STRAIN", "*CREEP without LAW hardens with strain"),
        ("NORTON", "it hardens with time"),
    ),
    "creep_at_elastic_rows": Difference(
        (False, "*CREEP counts at each of its temperatures"),
        (True, "it counts only at those of *ELASTIC"),
    ),
    "creep_above_yield": Difference(
        (False, "a material with *PLASTIC creeps at any stress"),
        (True, "it creeps only above the yield stress"),
    ),
    "combined_by_curves": Difference(
        (False, "HARDENING=COMBINED has a back stress that saturates"),
        (True, "it adds two curves"),
    ),
    "damping_by_material": Difference(
        (True, "*DAMPING acts on its own material"),
        (False, "it acts on the whole model"),
    ),
    # Loads and supports
    "dsload_is_dload": Difference(
        (False, "*DLOAD and *DSLOAD are renewed and replaced apart"),
        (True, "they are one kind of load"),
    ),
    "amplitude_scales_gradient": Difference(
        (True, "an amplitude scales the gradient of *TEMPERATURE too"),
        (False, "it does not"),
    ),
    "repeats_count": Difference(
        (False, "a load counts once on what a set or surface lists twice"),
        (True, "it counts twice"),
    ),
    "number_may_be_a_name": Difference(
        (True, "a number on a data line may be the quoted name of a set"),
        (False, "it is always one node or element"),
    ),
    "any_card_renews": Difference(
        (True, "OP=NEW counts on any card of a step"),
        (False, "it counts only on the first of its keyword"),
    ),
    "removed_loads_ramp": Difference(
        (True, "a load that OP=NEW removes fades over the step"),
        (False, "it goes at once if it had an amplitude of total time"),
    ),
    "spins_add": Difference(
        (True, "two CENTRIF loads on one element add up"),
        (False, "only one of them acts"),
    ),
    "gravity_adds": Difference(
        (False, "GRAV in a new direction does not add to that of an earlier step"),
        (True, "it does"),
    ),
    "supports_ramp": Difference(
        (True, "a *BOUNDARY with no amplitude ramps in *VISCO and *DYNAMIC"),
        (False, "it moves at once"),
    ),
    # Joints
    "mpc_beam_is_rigid": Difference(
        (True, "*MPC BEAM is a rigid link"),
        (False, "it only keeps the distance"),
    ),
    "mpc_is_large": Difference(
        (False, "*MPC leaves NLGEOM as it is"),
        (True, "it turns NLGEOM on"),
    ),
    "coupled_axes_turn": Difference(
        (True, "the DOFs of *KINEMATIC turn with the reference node under NLGEOM"),
        (False, "they keep their directions"),
    ),
    "reference_is_joined": Difference(
        (True, "supports and elements at the reference node of *DISTRIBUTING act on the surface"),
        (False, "only its *CLOAD does"),
    ),
    "dcoup_takes_moments": Difference(
        (True, "*DISTRIBUTING COUPLING passes on forces with their moments"),
        (False, "it shares out forces by the weights alone"),
    ),
    # Steps
    "rubber_is_large": Difference(
        (False, "*HYPERELASTIC leaves NLGEOM as it is"),
        (True, "it turns NLGEOM on"),
    ),
    "nlgeom_stays": Difference(
        (True, "NLGEOM=NO leaves displacements large"),
        (False, "it makes them small again"),
    ),
    "modes_near_shift": Difference(
        (True, "the fourth value of *FREQUENCY is a shift"),
        (False, "it has no meaning"),
    ),
    "modes_counted_in_range": Difference(
        (True, "the number of modes counts from the lowest frequency that is asked for"),
        (False, "it counts from the first mode"),
    ),
    "visco_keeps_increments": Difference(
        (False, "*VISCO has no DIRECT"),
        (True, "DIRECT keeps the increments"),
    ),
    "always_preloaded": Difference(
        (True, "*FREQUENCY and *BUCKLE start from the last general step"),
        (False, "they do so only with PERTURBATION"),
    ),
    "small_steps_stiffen": Difference(
        (False, "the stresses of a step without NLGEOM stiffen only *BUCKLE"),
        (True, "they stiffen any PERTURBATION"),
    ),
    "perturbation_is_apart": Difference(
        (True, "a perturbation, *FREQUENCY or *BUCKLE leaves loads and supports as they were"),
        (False, "it clears some of the earlier ones, and its own stay"),
    ),
    "perturbation_adds_values": Difference(
        (True, "a perturbation takes *TEMPERATURE and *BOUNDARY as changes"),
        (False, "it takes the temperature itself, and earlier displacements stay given"),
    ),
    "perturbing_pressure_turns": Difference(
        (True, "pressure turns with its surface in *BUCKLE and in a perturbation"),
        (False, "it keeps its direction"),
    ),
    "softened_start": Difference(
        (False, "*DYNAMIC begins with the exact acceleration"),
        (True, "the stiffness softens it over a tenth of an increment"),
    ),
}

# An entry is a KEYWORD, a KEYWORD:PARAMETER or a KEYWORD:PARAMETER=VALUE, without blanks.
ONLY_IN = {
    "abaqus": """
        RIGIDBODY:PINNSET RIGIDBODY:TIENSET RIGIDBODY:POSITION MPC:TIE MPC:PIN MPC:LINK
        DISTRIBUTING:WEIGHTINGMETHOD DISTRIBUTING:COUPLING DISTRIBUTING:ROTATIONALCOUPLING
        PART ASSEMBLY INSTANCE SYSTEM PREPRINT VISCOELASTIC TRS KINEMATICCOUPLING SECTIONCONTROLS
        ENERGYOUTPUT ENERGYPRINT ENERGYFILE MODALOUTPUT MODALPRINT MODALFILE SECTIONFILE PRINT
        INCREMENTATIONOUTPUT INTEGRATEDOUTPUT MONITOR FILEFORMAT SOLVERCONTROLS DIAGNOSTICS
        OUTPUT:FIELD OUTPUT:HISTORY OUTPUT:VARIABLE ELEMENTOUTPUT:DIRECTIONS
        ELEMENTOUTPUT:POSITION ELPRINT:POSITION ELPRINT:SUMMARY NODEPRINT:SUMMARY
        NSET:INTERNAL ELSET:INTERNAL NSET:ELSET NODE:SYSTEM
        STEP:NAME STEP:UNSYMM STEP:EXTRAPOLATION STEP:CONVERTSDI STEP:SOLVER STATIC:RIKS
        DYNAMIC:HAFTOL DYNAMIC:NOHAF DYNAMIC:INITIAL DYNAMIC:APPLICATION VISCO:CREEP
        FREQUENCY:EIGENSOLVER FREQUENCY:NORMALIZATION FREQUENCY:ACOUSTICCOUPLING FREQUENCY:SIM
        BUCKLE:EIGENSOLVER BOUNDARY:TYPE CREEP:LAW=TIME CREEP:LAW=STRAIN CREEP:TIME
        DYNAMIC:HALFINCSCALEFACTOR CONTACTCONTROLS SECTIONPOINTS INTEGRATEDOUTPUTSECTION UNITSYSTEM
        ELASTIC:TYPE=LAMINA ELASTIC:MODULI HYPERELASTIC:MODULI HYPERELASTIC:POISSON
        SHELLSECTION:OFFSET=SPOS SHELLSECTION:OFFSET=SNEG SHELLSECTION:SYMMETRIC SHELLSECTION:LAYUP
        BEAMSECTION:TEMPERATURE BEAMSECTION:POISSON BEAMSECTION:SECTION=I
        BEAMSECTION:SECTION=L BEAMSECTION:SECTION=HEX BEAMSECTION:SECTION=TRAPEZOID
        BEAMSECTION:SECTION=ARBITRARY BEAMSECTION:SECTION=THICKPIPE CENTROID SHEARCENTER
        ELEMENT:TYPE=B31OS ELEMENT:TYPE=B32OS
        BEAMGENERALSECTION:DENSITY BEAMGENERALSECTION:POISSON
        AMPLITUDE:SCALEX AMPLITUDE:SCALEY NSET:UNSORTED
        AMPLITUDE:DEFINITION=SMOOTHSTEP AMPLITUDE:DEFINITION=EQUALLYSPACED
        ELEMENT:TYPE=B22 ELEMENT:TYPE=B23 ELEMENT:TYPE=B33 ELEMENT:TYPE=C3D8H ELEMENT:TYPE=C3D8RH
        ELEMENT:TYPE=C3D8IH ELEMENT:TYPE=C3D10H ELEMENT:TYPE=C3D20H ELEMENT:TYPE=C3D20RH
        ELEMENT:TYPE=CPE4H ELEMENT:TYPE=CAX4H ELEMENT:TYPE=CPE8H ELEMENT:TYPE=CAX8H
        ELEMENT:TYPE=CPS4I ELEMENT:TYPE=CPE4I ELEMENT:TYPE=CAX4I
    """,
    "calculix": """
        RIGIDBODY:NSET MPC:PLANE MPC:STRAIGHT
        FACEPRINT SPECIFICGASCONSTANT FLUIDCONSTANTS STEP:INCF VISCO:DIRECT CREEP:LAW=NORTON
        STATIC:SOLVER STATIC:TIMERESET STATIC:TOTALTIMEATSTART VISCO:SOLVER DYNAMIC:SOLVER
        FREQUENCY:SOLVER FREQUENCY:STORAGE FREQUENCY:GLOBAL FREQUENCY:CYCMPC BUCKLE:SOLVER
        BOUNDARY:TIMEDELAY CLOAD:TIMEDELAY DLOAD:TIMEDELAY TEMPERATURE:TIMEDELAY
        BEAMSECTION:OFFSET1 BEAMSECTION:OFFSET2 BEAMSECTION:ORIENTATION RIGIDBODY:ROTNODE
        NODEFILE:OUTPUT ELFILE:OUTPUT NODEOUTPUT:OUTPUT ELEMENTOUTPUT:OUTPUT ELFILE:SECTIONFORCES
        NODEFILE:TIMEPOINTS ELFILE:TIMEPOINTS NODEPRINT:TIMEPOINTS ELPRINT:TIMEPOINTS
        NODEPRINT:TOTALS=ONLY ELPRINT:TOTALS=ONLY ELPRINT:GLOBAL ELFILE:GLOBAL ELFILE:NSET
        ELEMENT:TYPE=B31R ELEMENT:TYPE=B32R
    """,
}
