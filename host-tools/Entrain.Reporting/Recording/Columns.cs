using Entrain.Leader.Outcomes;
using Entrain.Testbeds;

namespace Entrain.Reporting.Recording;

/// <summary>Where each signal starts in an agent's row: t, u.., y.., z.., w.., beta.., alpha.., m...</summary>
internal readonly record struct Columns(int Inputs, int Outputs, int ExoStates, int Tones, int Measured = 0)
{
    public const int U = 1;

    public int Y => U + Inputs;

    public int Z => Y + Outputs;

    public int W => Z + Outputs;

    public int Beta => W + ExoStates;

    public int Alpha => Beta + Tones;

    public int M => Alpha + Tones;

    public int Count => M + Measured;

    /// <summary>Whether it is a <see cref="ShaftRow"/>.</summary>
    public bool IsShaft { get; init; }

    public string Header =>
        string.Join(
            ',',
            [
                "t",
                .. IsShaft
                    ? ["state", "shaft", "misfit"]
                    : Numbered("u", Inputs).Concat(Numbered("y", Outputs)).Concat(Numbered("z", Outputs)),
                .. Numbered("w", ExoStates),
                .. Numbered("beta", Tones),
                .. Numbered("alpha", Tones),
                .. Numbered("m", Measured),
            ]
        );

    public static Columns Of(Testbed testbed, AgentSpec agent) =>
        new(agent.Model.Inputs, agent.Model.Outputs, testbed.W0.Count, testbed.Bands.Count, agent.Model.Measured)
        {
            IsShaft = agent.Id == 0,
        };

    private static IEnumerable<string> Numbered(string name, int count) =>
        Enumerable.Range(1, count).Select(i => $"{name}{i}");
}
