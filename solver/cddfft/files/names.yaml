# The names of the quantities that tables hold. docs/tables.md states the rule that applies them.
#
#   units    the dimensions that its unit may have
#   known    its whole names, in which spaces and punctuation do not count
#   around   words that may stand before or after a known name
#   like     a word that makes a looser match, which gets a warning
#   never    a word that makes it another quantity
#   name     what it is called, if not by its key
#
# All but the first and the last are regular expressions in lower case. $word inserts an entry of `words`.

words:
  derived: >-
    \b(sd|se|sem|std|stdev|dev|deviation|err|error|uncertainty|sqrt|inverse|cumul\w*)\b | ± | √ | \^ ?- | ⁻[½¹] |
    -1 / 2 | -0[.,]5

  of_a_grain: grains? | korn | of | the | mean | average | avg | size | 2d | 3d
  equivalent: (equivalent|equiv|eq) (circle|circular|sphere|spherical|area)?
  no_size: >-
    fract | frequ | share | count | aspect | ratio | neighbo | convex | hull | bound | surface | perim | total |
    per\b | step | pixel | astm | ^(specimen|sample|wire) (diam|size|area|length)
  no_mean_size: $no_size | feret | ellips | major | minor | caliper | \b(max|min|longest|shortest)
  share: (fraction|frac|frequency|share)
  not_of_the_grain: twin | recryst | disloc | gnd | per\b

  of_a_curve: >-
    true | cauchy | log | logarithmic | hencky | wahre | vraie | rationnelle | eng | engineering | nominal |
    nominelle | technische | conventionnelle | ingénieur | tensile | compressive | compression | zug | druck |
    de traction | axial | longitudinal | total | shear | scher | schub | standard | absolute | measured | mean |
    average | avg | fraction | ch | channel | \d+ | mm gauge | [cnxyz] | xx | yy | zz
  no_measurement: >-
    \brate\b | speed | vitesse | geschwindigkeit | amplitude | range | limit | target | command | set ?point |
    energy | \bat (break|fract|fail|max|peak|yield)
  no_strain: >-
    $no_measurement | stress | spannung | force | sig(ma)?\b | width | thick | lateral | transv | radial | diamet |
    hoop | circumf | volum | quer | breite | largeur | \belast | thermal | lattice | ratio\b | hardening
  no_stress: >-
    $no_measurement | strain | dehnung | \beps | \bback\b | residual | lateral | transv | radial | hoop | hydrost | triax
  strain: (?<![a-z])(eps(ilon)?|ε)(?![a-z]) | strain | dehnung
  extensometer: >-
    extensom[eè]t(er|re) | standard ?(travel|weg) | course standard | d[ée]form(ation)? | verformung |
    längenänderung
  crosshead: >-
    travel | extension | displacement | stroke | crosshead | position | elongation | weg | traverse |
    d[ée]placement | course | allongement

  of_a_specimen: >-
    specimen | sample | proben? | initiale? | original | anfangs | of | the | test piece | gauge | gage | dimension |
    geometry | general | properties | axial | strain | source |
    cross | section(al)? | standard travel | de léprouvette | [abdls][0oec]
  not_before_the_test: >-
    final | after | fract | break | reduc(?!ed section) | under | inner | wall | bruch | rupture | après | stress |
    strain(?!.*gauge length)(?! source) | force | grip | overall | total | transv | lateral | quer(?!schnitt)
  section: area | cross ?section | querschnitt | fläche
  gauge_length: ga(u?g|gu)e ?length | me(ss|ß)länge | longueur (initiale|de (jauge|mesure)) | base de mesure
  parallel_length: parallel ?(length|länge) | versuchslänge | longueur (calibrée|parallèle) | reduced section length

  process: >-
    anneal | ag(e?ing|ed)\b | roll(ing|ed) | extru | forg | sinter | homogen | solution | treat | process | ecap |
    hpt | press(ing|ure) | cast | melt | temper(ing|ed)?\b | quench | recryst | cool | heating | furnace | deposit |
    billet | \bdie\b | transition | glüh | recuit
  no_grain: >-
    ^(?!.*\bgrain (size|diam)).*(specimen | sample | gauge | wire | \b(bar|rod)\b | pillar | particle | precipit |
    powder | pore | subgrain | twin | indent | step)

  # An unused column with such a word gets a warning. One that sorts the rows into groups does so only if it varies.
  weight: ^(?!.*(pixel|cell|point|edge|neighbo|twin|side)).*(fract|frequ|weight|count|multipl|number of)
  condition_of_a_curve: temp(?!s\b) | strain rate
  condition_of_a_yield_stress: >-
    temp(?!er\b) | ^t$ | \brate\b | speed | direction | orientation | \bmode\b | offset | ^strain( fraction)?$
  size: length | size | ^d\b | gs\b | sqrt | √
  phase: phase
  group_of_grains: phase | mineral | material | ^case$ | sample | specimen | condition | state
  group_of_points: ^(specimen|sample|probe|test|series|material|alloy|direction|condition|case)\b(?!.*time)
  group_of_specimens: >-
    test | method | load | material | alloy | element | metal | composition | purity | phase | condition |
    reference | source

quantities:
  # Of a grain
  equivalent_diameter:
    name: diameter
    units: [length]
    known: ecd | esd | ($equivalent|circle equivalent) diameters?
    around: $of_a_grain | diameter | area
    like: \be[cs]d\b | equiv.*diam
    never: $no_mean_size
  equivalent_radius:
    name: radius
    units: [length]
    known: $equivalent radius
    around: $of_a_grain
    like: equiv.*radi
    never: $no_mean_size
  diameter:
    units: [length]
    known: diameters? | diam | d | durchmesser
    around: $of_a_grain
    like: ^(grain )?(diam|durchm|d\b)
    never: $no_mean_size
  area: &grain_area
    units: [area, length]
    known: areas? | fläche
    around: $of_a_grain
    like: ^(grain )?(area|fläche)
    never: $no_mean_size
  volume: {<<: *grain_area, units: [volume, length], known: "volumes?", like: "^(grain )?volume"}
  radius: {<<: *grain_area, units: [length], known: radius | radii, like: "^(grain )?radi(us|i)"}
  size:
    name: diameter
    units: [length, area, volume]
    known: sizes? | gs | größe
    around: $of_a_grain
    like: size | diam | größe
    never: $no_mean_size | number | \bno\b
  astm_number:
    units: [grain size number]
    known: astm | size (number|no)
    around: $of_a_grain | g | no | number
  any_width: {name: diameter, units: [length], like: length | intercept | chord | feret | diam | size, never: $no_size}
  points:
    name: area
    units: [pixels]
    known: cell count | (count|size|num|number of) (measurement)? (pixel|point|cell|element)s
    around: in the grain
  grain_number: {known: "grain | ids? | featureids?", around: grain | integer | identifying | number}
  phase: {known: "phases?", around: an | integer | identifying | the | id | name | number}

  # Of a bin of a histogram, or a row of a texture
  number_of_grains:
    name: number
    units: [fraction, force]  # as the N of "Grains (N)" is read
    known: >-
      counts? | n | anzahl | grains | number | (no|nr|num) (of)? grains |
      freq(uency)? | (number|count|relative) $share
    around: grain | of grains | relative | rel
  share_of_area: {name: area, known: area $share, around: grain | relative}
  share_of_volume: {name: volume, known: "vol(ume)? $share", around: grain | relative}
  any_share: {name: "", known: "fraction | weights? | percent(age)? | share | probability"}
  texture_weight:
    known: weights? | w | (vol(ume)?|area)? frac(tion)?
    around: grain
  any_weight: {like: weight | frac, never: $not_of_the_grain}
  density:
    known: intensity | density | odf | values? | f | fg | mrd | mud
    around: odf | mrd | mud
    like: \bodf\b
    never: $not_of_the_grain

  # Of a point of a map. descriptors.py has the names of orientations.
  angle: {units: [angle, fraction]}
  x: {units: [length], known: x, around: pos | position}
  y: {units: [length], known: y, around: pos | position}
  confidence: {known: ci | confidence index, around: average | ci}
  deviation: {units: [angle], known: mad | fit, around: average}

  # Of a curve. A machine may give either unit, as with a Dehnung in mm or a Standardkraft in MPa.
  strain: &strain
    units: [fraction, length]
    known: (micro)?strain | eps(ilon)? | ε | dehnung
    around: $of_a_curve | strain | extension | displacement
    like: $strain
    never: $no_strain | plast | \bpl?\b
  shear_strain: {<<: *strain, known: gamma | γ | scherung, like: '\b(gamma|γ)\b | scherung'}
  plastic_strain:
    <<: *strain
    known: >-
      (plastic|pl) strain | strain plastic | (eps(ilon)?|ε) (p|pl|plastic) | plastische dehnung |
      déformation plastique | peeq
    around: $of_a_curve | equivalent | effective
    like: (?=.*(plast|\bpl?\b)).*($strain|d[ée]form)
    never: $no_strain
  extensometer:
    <<: *strain
    known: $extensometer | ext
    around: $of_a_curve | travel | displacement
    like: extensom | $extensometer
  crosshead:
    <<: *strain
    known: $crosshead
    around: $of_a_curve | crosshead | traversen | actuator
    like: $crosshead | allong
  stress: &stress
    units: [stress, force]
    known: stress | sig(ma)? | σ | spannung
    around: $of_a_curve | flow | fließ
    like: (?<![a-z])(sig(ma)?|σ)(?![a-z]) | stress | spannung
    never: $no_stress
  other_stress: {<<: *stress, known: contrainte | tau | τ, like: 'contrainte | \b(tau|τ)\b'}
  force:
    <<: *stress
    known: force | load | kraft | last | charge | effort
    like: force | \b(load|last|charge)\b | kraft | effort

  # Of a specimen, above its curve. a0 is a thickness in ISO 6892, and A0 an area in ASTM E8.
  width: &specimen
    units: [length]
    known: width | breite | largeur | b0
    around: $of_a_specimen
    like: width | breite | largeur | \bb0\b
    never: $not_before_the_test
  thickness: {<<: *specimen, known: "thickness | dicke | [ée]paisseur | a0", like: 'thickness | dicke | [ée]paisseur'}
  specimen_diameter:
    <<: *specimen
    name: diameter
    known: diameter | diamètre | durchmesser | d0
    like: diam[eè]t | durchmesser | \bd0\b
  cross_section:
    <<: *specimen
    name: area
    units: [area]
    known: $section | section | querschnittsfläche | s[0o]
    like: $section
  gauge_length: {<<: *specimen, known: "$gauge_length | l[0o]", like: '$gauge_length | \bl[0o]\b'}
  extensometer_length: {<<: *specimen, known: le | extensometer (gauge)? length, like: ""}
  bore: {units: [length], like: inner | innen | intérieur | wall | \bbore\b}
  parallel_length: {<<: *specimen, known: $parallel_length | length of reduced section | lc, like: $parallel_length}
  length: {<<: *specimen, known: length | länge | longueur, like: ""}

  # Of a specimen in a table of yield stresses
  yield_stress:
    units: [stress]
    known: >-
      (yield|proof|flow)? stress | (yield|proof) strength | yield (point)? | [tc]?ys | rp | re[hl] |
      (sigma|σ) (y|ys)? | streckgrenze | dehngrenze
    around: >-
      tensile | compressive | (in)? (tension|compression) | true | offset |
      mean | average | measured | 0\d* | [125]0? | ys | rp
    like: stress | yield | proof | spannung | \b(sig(ma)?|σ|rp|[tc]?ys\b)
    never: >-
      ultimate | \buts\b | fracture | break | \bmax | peak | friction | residual | fatigue | ratio\b | asymm |
      exponent | strain$ | \bσ ?[bu]$
  grain_size:
    units: [length, grain size number]
    known: >-
      size | gs | d | dg | ecd | grain diameter | (linear)? intercept (length)? | equivalent (circle)? diameter |
      korngröße | astm
    around: grain | mean | average | avg | d | g | number | no
    like: size | diameter | intercept | ^(d|ecd|gs)\b
    never: $no_grain
  any_length: {units: [length], like: ., never: $no_grain | thick | width}
  temperature:
    units: [temperature]
    known: temp(erature?)? | t temperature
    around: test(ing)? | deformation
    like: ^temp | temperat
    never: $process
  strain_rate:
    units: [rate]
    known: rate
    around: strain | test | initial | nominal
    like: \brate\b
    never: $process | harden | sensitiv | corros | creep | wear
  direction:
    units: [angle]
    known: axis | direction | angle
    around: load(ing)? | test | tensile | (to|from) (rd|x)
    like: ^(load(ing)? )?(axis|direction|angle)
    never: misorient | channel | \bdie\b | bound
  kind_of_test: {known: test | sign | sense | loading, around: type | mode}
  offset:
    known: plastic strain | offset
    around: strain
    like: ^(plastic strain|offset)
    never: ratio | fracture | break | unif
  series: {known: series}
