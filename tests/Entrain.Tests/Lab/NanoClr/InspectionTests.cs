using Entrain.Lab.NanoClr;
using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Entrain.Tests.Lab.NanoClr;

public sealed class InspectionTests : IDisposable
{
    private readonly ModuleDefinition core = ModuleDefinition.ReadModule(NanoProgram.Assembly);
    private readonly ModuleDefinition tests = ModuleDefinition.ReadModule(typeof(InspectionTests).Assembly.Location);

    private interface IStep
    {
        object Step(float x);
    }

    public void Dispose()
    {
        core.Dispose();
        tests.Dispose();
    }

    [Fact]
    public void The_core_refers_to_CoreLibrary_alone() =>
        Assert.Equal(
            ["mscorlib 1.17.11.0"],
            core.AssemblyReferences.Select(reference => $"{reference.Name} {reference.Version}")
        );

    [Fact]
    public void The_core_holds_nothing_that_nanoCLR_cannot_run() =>
        Assert.Equal("", string.Join('\n', IlInspector.Unsupported(core)));

    [Fact]
    public void A_running_node_neither_allocates_nor_uses_a_double()
    {
        string[] roots = ["DoPeriodicWork", "ReceiveState", "ReceiveClock", "ReceiveLease"];
        HashSet<MethodDefinition> reached = IlInspector.Reachable(
            roots
                .Select(name => core.GetType("Entrain.Node.Run").Methods.Single(method => method.Name == name))
                .Append(core.GetType("Entrain.Node.ControlLoop").Methods.Single(method => method.Name == "Tick")),
            type =>
                type.Namespace is not ("Entrain.Nano" or "Entrain.Bench")
                && type.DeclaringType?.Namespace != "Entrain.Nano"
        );

        Assert.Superset(
            new HashSet<string>
            {
                "SisoKernel2.Step",
                "BlendedLaw.Step",
                "DynamicCompensator.Step",
                "EasedLaw.Step",
                "SteadyMotion.Find",
                "EncoderSensor.Read",
                "PwmDirDrive.Apply",
                "Telemetry.Flush",
                "GainSchedule.Set",
                "InternalModelLaw.Coast",
            },
            reached.Select(IlInspector.Name).ToHashSet()
        );
        Assert.Equal("", string.Join('\n', IlInspector.Costly(reached)));
    }

    [Theory]
    [InlineData("Generic", "generics")]
    [InlineData("GenericCall", "generics")]
    [InlineData("Grid", "multi-dimensional array")]
    [InlineData("Greater", "float comparison that differs for NaN")]
    [InlineData("AtLeast", "float comparison that differs for NaN")]
    [InlineData("Scratch", "opcode localloc")]
    public void A_planted_construct_is_found(string method, string finding) =>
        Assert.Contains($"Planted.{method}: {finding}", IlInspector.Unsupported(tests));

    [Fact]
    public void Sound_comparisons_pass() =>
        Assert.DoesNotContain(IlInspector.Unsupported(tests), finding =>
            finding.StartsWith("Planted.Sound:", StringComparison.Ordinal)
        );

    [Fact]
    public void Planted_pointer_and_pinned_locals_are_found()
    {
        Method(nameof(Planted.Sound))
            .Body.Variables.Add(new VariableDefinition(new PointerType(tests.TypeSystem.Int32)));
        Method(nameof(Planted.Greater))
            .Body.Variables.Add(new VariableDefinition(new PinnedType(tests.TypeSystem.String)));
        Assert.Superset(
            new HashSet<string>
            {
                "Planted.Sound: pointer or pinned local",
                "Planted.Greater: pointer or pinned local",
            },
            IlInspector.Unsupported(tests).ToHashSet()
        );
    }

    [Fact]
    public void Planted_costs_are_found_behind_an_interface() =>
        Assert.Superset(
            new HashSet<string>
            {
                "Planted.Step: allocation by newarr",
                "Planted.Step: allocation by box",
                "Planted.Step: struct Guid",
                "Planted.Half: double",
                "Planted.Step: call to BitConverter.GetBytes, which may allocate",
            },
            IlInspector.Costly(IlInspector.Reachable([Method(nameof(Planted.Root))], _ => true)).ToHashSet()
        );

    private MethodDefinition Method(string name) =>
        tests.GetTypes().Single(type => type.Name == nameof(Planted)).Methods.Single(method => method.Name == name);

    private sealed class Planted : IStep
    {
        public static object Root(IStep step) => step.Step(1);

        public static int Generic() => new List<int>().Count;

        public static int GenericCall() => Array.Empty<int>().Length;

        public static float[,] Grid() => new float[2, 2];

        public static bool Greater(float[] x) => x[0] * 2 > 1;

        public static int AtLeast(float x, int n) => Half(x) >= n ? n + 5 : 7;

        public static int Sound(float x, int n) =>
            x < 1 && -1 < x && n > 3 ? n
            : x == 0 ? 4
            : 7;

        public static int Scratch(int n) => (stackalloc int[n]).Length;

        public object Step(float x) => new object[] { Half(x), BitConverter.GetBytes(x), Guid.Empty };

        private static float Half(float x) => (float)(x * 0.1);
    }
}
