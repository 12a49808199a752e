"""Small IFC and STEP files."""

import pytest

# In mm: a 1 x 2 x 3 m tank with a 0.5 x 0.5 m shaft through it, a room, and a turned copy.
IFC = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('IFC4'));
ENDSEC;
DATA;
#1=IFCCARTESIANPOINT((0.,0.,0.));
#2=IFCAXIS2PLACEMENT3D(#1,$,$);
#3=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,#2,$);
#4=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
#5=IFCUNITASSIGNMENT((#4));
#6=IFCPROJECT('0000000000000000000006',$,'Project',$,$,$,$,(#3),#5);
#7=IFCDIRECTION((0.,0.,1.));
#8=IFCCARTESIANPOINT((10000.,0.,5000.));
#9=IFCAXIS2PLACEMENT3D(#8,$,$);
#10=IFCLOCALPLACEMENT($,#9);
#11=IFCBUILDINGSTOREY('0000000000000000000011',$,'Deck',$,$,#10,$,$,.ELEMENT.,$);
#12=IFCRELAGGREGATES('0000000000000000000012',$,$,$,#6,(#11));
#13=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1000.,2000.);
#14=IFCEXTRUDEDAREASOLID(#13,#2,#7,3000.);
#15=IFCSHAPEREPRESENTATION(#3,'Body','SweptSolid',(#14));
#16=IFCPRODUCTDEFINITIONSHAPE($,$,(#15));
#17=IFCLOCALPLACEMENT(#10,#2);
#18=IFCTANK('0000000000000000000018',$,'Beh\\X2\\00E4\\X0\\lter',$,$,#17,#16,$,$);
#19=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,500.,500.);
#20=IFCEXTRUDEDAREASOLID(#19,#2,#7,4000.);
#21=IFCSHAPEREPRESENTATION(#3,'Body','SweptSolid',(#20));
#22=IFCPRODUCTDEFINITIONSHAPE($,$,(#21));
#23=IFCOPENINGELEMENT('0000000000000000000023',$,'Shaft',$,$,#17,#22,$,$);
#24=IFCRELVOIDSELEMENT('0000000000000000000024',$,$,$,#18,#23);
#25=IFCSPACE('0000000000000000000025',$,'Room',$,$,#17,#16,$,.ELEMENT.,$,$);
#26=IFCDIRECTION((0.,1.,0.));
#27=IFCAXIS2PLACEMENT3D(#8,#7,#26);
#28=IFCLOCALPLACEMENT(#10,#27);
#29=IFCPUMP('0000000000000000000029',$,$,$,$,#28,#16,'P-1',$);
#30=IFCELEMENTASSEMBLY('0000000000000000000030',$,'Skid',$,$,#17,$,$,$,$);
#31=IFCRELAGGREGATES('0000000000000000000031',$,$,$,#30,(#29));
#32=IFCRELCONTAINEDINSPATIALSTRUCTURE('0000000000000000000032',$,$,$,(#18,#30),#11);
ENDSEC;
END-ISO-10303-21;
"""


def write_step(path, instances, in_many_files=False, bodies=("Drum",)):
    """Instances, 5 m apart, of a 1 m cube; or of an assembly, if there are several bodies."""
    pytest.importorskip("OCP")
    from OCP import Interface, STEPCAFControl, STEPControl, TDataStd, TDocStd, TopLoc, XCAFDoc, gp
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox
    from OCP.TCollection import TCollection_ExtendedString as Text

    def named(label, name):
        TDataStd.TDataStd_Name.Set_s(label, Text(name))
        return label

    def add(parent, child, x, z):
        move = gp.gp_Trsf()
        move.SetTranslation(gp.gp_Vec(x, 0, z))
        return shapes.AddComponent(parent, child, TopLoc.TopLoc_Location(move))

    document = TDocStd.TDocStd_Document(Text("XmlOcaf"))
    shapes = XCAFDoc.XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    cubes = [
        named(shapes.AddShape(BRepPrimAPI_MakeBox(1e3, 1e3, 1e3).Shape(), False), n) for n in bodies
    ]
    product = named(shapes.NewShape(), "Vessel") if cubes[1:] else cubes[0]
    for index, cube in enumerate(cubes if cubes[1:] else ()):
        add(product, cube, 0, 2000 * index)
    unit = named(shapes.NewShape(), "Unit")
    for index, name in enumerate(instances):
        named(add(unit, product, 5000 * index, 0), name)
    shapes.UpdateAssemblies()
    writer = STEPCAFControl.STEPCAFControl_Writer()
    Interface.Interface_Static.SetCVal_s("write.step.unit", "MM")
    writer.Transfer(document, STEPControl.STEPControl_AsIs, *[""] * in_many_files)
    writer.Write(str(path))
    return path
