namespace Entrain.KernelGen;

/// <summary>
/// The description of one straight-line kernel. An interpreter pays for every loop, index, branch and call, so each
/// number is a field that is read once, and a step takes one jump into its optional parts and one into its ending.
/// </summary>
/// <param name="N">The observer's order; a smaller one is padded with zeros.</param>
/// <param name="M">Inputs. With one, the observer is in observer form.</param>
/// <param name="Q">Outputs.</param>
internal sealed record KernelSource(int N, int M, int Q)
{
    private const int MaxTones = 4;

    private const string Parameters = "ControllerDesign design, Generator generator, GainSchedule schedule";
    private const string Arguments = "design, generator, schedule";

    private string Name => M == 1 ? $"SisoKernel{N}" : $"TwoInputKernel{N}x{Q}";

    public static string Siso() =>
        Family(
            "SisoKernel",
            "One input and one output, with the observer in observer form.",
            [.. Each(4, i => new KernelSource(i + 1, 1, 1))]
        );

    public static string TwoInput() =>
        Family(
            "TwoInputKernel",
            "Two inputs, one or two outputs, and any small observer.",
            [new(2, 2, 1), new(4, 2, 1), new(2, 2, 2), new(4, 2, 2)]
        );

    private static string Family(string name, string summary, KernelSource[] kernels)
    {
        var source = new SourceText();
        int m = kernels[0].M;
        source.Block("namespace Entrain.Control.Kernels", () =>
        {
            source.Lines($"/// <summary>{summary}</summary>");
            source.Block($"internal abstract class {name} : StraightLineKernel", () =>
            {
                source.Lines(Each(m, i => $"protected readonly float min{i}, max{i};"));
                Constructor(
                    source,
                    $"protected {name}",
                    Each(m, i => $"min{i} = design.InputMin[{i}]; max{i} = design.InputMax[{i}];")
                );
                source.Method($"public static ControlLaw Create({Parameters})", () =>
                    source.Lines(
                        kernels.Select(kernel =>
                            $"{(kernel == kernels[^1] ? "" : $"if (design.Outputs == {kernel.Q} && design.States <= {kernel.N}) ")}return "
                            + $"new {kernel.Name}({Arguments});"
                        )
                    )
                );
            });
            foreach (KernelSource kernel in kernels)
            {
                source.Lines("");
                source.Block($"internal sealed class {kernel.Name} : {name}", () => kernel.WriteClass(source));
            }
        });
        return source.ToString();
    }

    private static void Constructor(SourceText source, string head, IEnumerable<string> body)
    {
        source.Lines("", $"{head}({Parameters})");
        source.Block($"    : base({Arguments})", () => source.Lines(body));
    }

    private static IEnumerable<T> Each<T>(int count, Func<int, T> item) => Enumerable.Range(0, count).Select(item);

    private static string Sum(IEnumerable<string> terms) => string.Join(" + ", terms);

    /// <summary>
    /// The local for a state of the observer before the step. Each local costs time, so a and b are used again later.
    /// </summary>
    private static string Old(int state) => $"{(char)('a' + state)}";

    /// <summary>The first two of an array are also fields.</summary>
    private static string Element(string name, int index) => index < 2 ? $"{name}{index}" : $"{name}s[{index}]";

    /// <summary>One row of [A B L]: each coefficient's field, where it comes from, and what it multiplies.</summary>
    private IEnumerable<(string Field, string Source, string Times)> ObserverRow(int row) =>
        [
            .. Each(M == 1 ? 1 : N, j => ($"a{row}{j}", $"At(design.ObserverA, n, {row}, {j})", Old(j))),
            .. Each(M, j => ($"b{row}{j}", $"At(design.ObserverB, n, {row}, {j})", $"u{j}")),
            .. Each(Q, j => ($"l{row}{j}", $"At(design.ObserverL, n, {row}, {j})", $"e{j}")),
        ];

    private void WriteClass(SourceText source)
    {
        source.Lines(
            Each(N, row => $"private readonly float {string.Join(", ", ObserverRow(row).Select(term => term.Field))};")
        );
        source.Lines(Each(N, row => $"private float x{row}, {string.Join(", ", Each(M, i => $"k{i}{row}"))};"));
        if (M == 1)
        {
            source.Lines("private float feedForward;");
        }

        Constructor(
            source,
            $"public {Name}",
            [
                "int n = design.States;",
                .. Each(N, ObserverRow).SelectMany(row => row).Select(term => $"{term.Field} = {term.Source};"),
            ]
        );
        source.Method("public override void Step()", () => WriteStep(source));
        source.Method("public override void Move(float keep, float[] change, float amount)", () =>
            source.Lines([
                "base.Move(keep, change, amount);",
                .. Each(N, row => $"x{row} = keep * x{row} + amount * change[{row}];"),
            ])
        );
        source.Method("public override void OnNewLambda()", () =>
            source.Lines([
                "base.OnNewLambda();",
                .. Each(N, row => string.Join(' ', Each(M, i => $"k{i}{row} = ObserverGain({i}, {row});"))),
            ])
        );
    }

    private void WriteStep(SourceText source)
    {
        source.Lines("float[] signals = Signals;");
        source.Lines(Each(Q, j => $"float e{j} = signals[{M + j}] + reference{j};"));
        source.Lines(Each(M, i => $"float u{i} = signals[{i}]{(M == 1 ? " - feedForward" : "")};"));
        source.Lines(Each(N, i => $"float {Old(i)} = x{i};"));
        source.Lines(N == 1 ? ["float b;"] : []);
        source.Lines("", "// The observer is fed the limited input, less what only cancels friction.");
        WriteObserver(source);

        source.Lines("", "// The internal model adds to u, and the generator to r, which is the next step's Q w.");
        source.Lines("Resonator tone;", "Oscillator oscillator;", $"float {string.Join(", ", Each(Q, j => $"r{j}"))};");
        source.Lines(Section(0));
        source.Block("switch (sections)", () =>
        {
            for (int count = MaxTones; count > 1; count--)
            {
                source.Case($"{count}", [.. Section(count - 1), $"goto case {count - 1};"]);
            }

            source.Case("1", [.. Constant(), "break;"]);
            source.Case("0", ["break;"]);
        });

        source.Lines("");
        WriteEnding(source);
        source.Lines(Each(M, i => $"signals[{i}] = u{i} < max{i} && min{i} < u{i} ? u{i} : Limit({i}, u{i});"));
    }

    private void WriteObserver(SourceText source)
    {
        string Next(int row) =>
            $"{Old(row)} + "
            + $"({(M == 1 && row + 1 < N ? $"{Old(row + 1)} + " : "")}{Sum(ObserverRow(row).Select(term => $"{term.Field} * {term.Times}"))})";
        if (M == 1)
        {
            source.Lines(
                Each(N, row =>
                    $"{(row == 0 ? "u0 =" : "    +")} k0{row} * (x{row} = {Next(row)}){(row + 1 == N ? ";" : "")}"
                )
            );
            return;
        }

        source.Lines(Each(N, row => $"float n{row} = x{row} = {Next(row)};"));
        source.Lines(Each(M, i => $"u{i} = {Sum(Each(N, row => $"k{i}{row} * n{row}"))};"));
    }

    private IEnumerable<string> Section(int index)
    {
        for (int j = 0; j < Q; j++)
        {
            string eta2 = $"tone.Eta2 = b + (tone.Stiffness * a + tone.Growth * b + e{j})";
            yield return $"tone = {Element("resonator", (index * Q) + j)};";
            yield return "tone.Eta1 = a = tone.Eta1 + (b = tone.Eta2);";
            if (M == 1)
            {
                yield return $"u0 += tone.K0Eta1 * a + tone.K0Eta2 * ({eta2});";
                continue;
            }

            yield return $"b = {eta2};";
            foreach (string line in Each(M, i => $"u{i} += tone.K{i}Eta1 * a + tone.K{i}Eta2 * b;"))
            {
                yield return line;
            }
        }

        string add = index == 0 ? "=" : "+=";
        yield return $"oscillator = {Element("oscillator", index)};";
        yield return "oscillator.P = a = oscillator.P + (b = oscillator.V);";
        yield return Q == 1
            ? "oscillator.V = b + oscillator.Stiffness * a;"
            : "oscillator.V = b += oscillator.Stiffness * a;";
        yield return $"r0 {add} oscillator.Weight * a;";
        if (Q == 2)
        {
            yield return $"r1 {add} oscillator.OnP * a + oscillator.OnV * b;";
        }
    }

    private IEnumerable<string> Constant() =>
        [
            .. M == 1
                ? ["u0 += k0Eta0 * (eta0 += e0);"]
                : Each(Q, j => $"e{j} = eta{j} += e{j};")
                    .Concat(Each(M, i => $"u{i} += {Sum(Each(Q, j => $"k{i}Eta{j} * e{j}"))};")),
            .. Each(Q, j => $"r{j} += rest{j};"),
        ];

    private void WriteEnding(SourceText source)
    {
        if (M > 1)
        {
            source.Lines(Each(Q, j => $"reference{j} = r{j};"));
            source.Lines("if (ending == Ending.AnyGenerator) StepAnyGenerator();");
            return;
        }

        // InternalModelLaw.Friction, without its call and its branch.
        string[] clamp = ["b = frictionV;", "u0 += feedForward = a < -b ? -b : b < a ? b : a;", "break;"];
        source.Block("switch (ending)", () =>
        {
            source.Case("Ending.Nothing", ["break;"]);
            source.Case(
                "Ending.FrictionOnRate",
                [
                    "b = r0 - reference0;",
                    "a = (b + b - previousChange) * frictionSlope;",
                    "previousChange = b;",
                    .. clamp,
                ]
            );
            source.Case("Ending.FrictionOnValue", ["a = r0 * frictionSlope;", .. clamp]);
            source.Case(
                "Ending.AnyGenerator",
                [
                    "a = reference0;",
                    "StepAnyGenerator();",
                    "r0 = reference0;",
                    "if (0f < frictionV) u0 += feedForward = Friction(r0, r0 - a);",
                    "break;",
                ]
            );
        });
        source.Lines("", "reference0 = r0;");
    }
}
