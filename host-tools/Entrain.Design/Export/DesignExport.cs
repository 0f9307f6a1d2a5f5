using Entrain.Control;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;
using static Entrain.Design.Export.ExportValue;

namespace Entrain.Design.Export;

/// <summary>
/// A design for MATLAB, Octave and Python, as docs/export.md describes it. Like the boards' own bytes, it holds no
/// trace of S or of the actual plants, and the same design gives the same files.
/// </summary>
internal static class DesignExport
{
    public const string JsonName = "design.json";
    public const string MatName = "design.mat";

    private const int Format = 1;

    /// <summary>Writes both files into a folder that exists.</summary>
    public static void Write(TestbedDesign design, string folder)
    {
        var document = new Fields(
            ("version", Format),
            ("name", design.Testbed.Name),
            ("agents", new Records([.. design.Agents.Select(Agent)]))
        );
        using FileStream json = File.Create(Path.Combine(folder, JsonName)),
            mat = File.Create(Path.Combine(folder, MatName));
        JsonFile.Write(json, document);
        MatFile.Write(mat, document);
    }

    private static Fields Agent(AgentDesign design)
    {
        PlantModel model = design.Spec.Model.Regulated();
        DiscreteModel plant = design.Sampled(design.Spec.Model);
        (string, ExportValue)[] measured = design.Spec.Model.MeasuredRows is { } rows ? [("measured", rows)] : [];
        ControllerDesign law = design.Node.Controller;
        double[] middles =
        [
            .. design.Spacing.Apart([.. law.Tones.Select(tone => (double)((tone.BandLow + tone.BandHigh) / 2))]),
        ];
        Compensator compensator = design.CompensatorAt(middles);
        Observer observer = compensator.Observer;
        return new Fields(
            ("id", design.Spec.Id),
            ("period_s", design.PeriodS),
            (
                "model",
                new Fields([
                    ("A", model.A),
                    ("B", model.B),
                    ("C", model.C),
                    ("D", model.D),
                    ("P", model.P),
                    ("Q", design.Spec.Q),
                    .. measured,
                ])
            ),
            ("plant", new Fields(("A", PlusIdentity(plant.Increment)), ("B", plant.B), ("C", plant.C), ("D", plant.D))),
            (
                "compensator",
                new Fields(
                    ("beta", middles),
                    ("A", PlusIdentity(compensator.Increment)),
                    ("B", compensator.F),
                    ("C", compensator.K),
                    ("D", Matrix<double>.Build.Dense(law.Inputs, law.Sensors))
                )
            ),
            ("observer", new Fields(("A", PlusIdentity(observer.A)), ("B", observer.B), ("L", observer.L))),
            ("constant", law.Constant ? 1 : 0),
            ("degree", law.Degree),
            ("base_gain", ByRows(law.BaseGain, law.Inputs)),
            (
                "schedules",
                new Records([
                    .. law.Tones.Select((tone, index) => Schedule(tone, law.ToneWidth(index) / (2 * law.Outputs))),
                ])
            )
        );
    }

    private static Fields Schedule(ToneDesign tone, int multiplicity) =>
        new(
            ("band", new[] { tone.BandLow, tone.BandHigh }),
            ("multiplicity", multiplicity),
            ("root_range", new[] { tone.RootLow, tone.RootHigh }),
            ("detour_centres", tone.DetourCentres),
            ("detour_radii", tone.DetourRadii),
            ("knots", tone.Knots),
            ("gains", ByRows(tone.Gains, tone.Knots.Length))
        );

    private static Matrix<double> PlusIdentity(Matrix<double> increment) =>
        increment + Matrix<double>.Build.DenseIdentity(increment.RowCount);

    private static Matrix<double> ByRows(float[] values, int rows) =>
        Matrix<double>.Build.DenseOfRowMajor(rows, values.Length / rows, values.Select(value => (double)value));
}
