// The flat plan of an oval air-supported roof, 36 m x 24 m, with six crossing cables.
// Mesh it with: gmsh -2 gmsh_roof.geo
SetFactory("OpenCASCADE");
a = 18; // half axes, in metres
b = 12;
Disk(1) = {0, 0, 0, a, b};

// Three cables along each diagonal. They are drawn too long, and trimmed to the plan.
reach = 20;
drawn() = {};
For slope In {-1:1:2}
  For offset In {-10:10:10}
    p = newp;
    Point(p) = {offset - reach, -slope * reach, 0};
    Point(p + 1) = {offset + reach, slope * reach, 0};
    c = newc;
    Line(c) = {p, p + 1};
    drawn() += c;
  EndFor
EndFor
trimmed() = BooleanIntersection{ Curve{drawn()}; Delete; }{ Surface{1}; };

// Fragments share their nodes, so the cables hold the fabric, each other and the ring.
BooleanFragments{ Surface{1}; Delete; }{ Curve{trimmed()}; Delete; }

ring() = Abs(CombinedBoundary{ Surface{:}; });
cables() = Curve{:};
cables() -= ring();
Physical Surface("fabric") = Surface{:};
Physical Curve("cables") = cables();
Physical Curve("ring") = ring();

Mesh.MeshSizeMin = 1;
Mesh.MeshSizeMax = 1;
Mesh.MshFileVersion = 4.1;
