using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Design.Synthesis;

/// <summary>A testbed with a verified design for each agent, in the file's order.</summary>
internal sealed record TestbedDesign(Testbed Testbed, IReadOnlyList<AgentDesign> Agents)
{
    public IEnumerable<Problem> Warnings => Agents.SelectMany(agent => agent.Warnings);
}

/// <summary>One agent's verified design.</summary>
/// <param name="Bytes">Exactly what its board is sent.</param>
internal sealed record AgentDesign(AgentSpec Spec, NodeDesign Node, byte[] Bytes, IReadOnlyList<Problem> Warnings)
{
    /// <summary>The step's length in seconds.</summary>
    public double PeriodS => Node.PeriodQ / 65536e6;

    /// <summary>The rates that the design chose or was given.</summary>
    public required TuningSummary Tuning { get; init; }

    /// <summary>The estimates that the design covers.</summary>
    public ToneSpacing Spacing { get; init; } = new([], []);

    /// <summary>A plant, such as the model or the actual one, as this agent's board samples and reads it.</summary>
    public DiscreteModel Sampled(PlantModel plant) => DiscreteModel.Sensed(plant, Spec.Rig, PeriodS);

    /// <summary>The board's compensator with its estimates held, one per tone.</summary>
    public Compensator CompensatorAt(IReadOnlyList<double> betas) => Compensator.At(Node, betas);
}

/// <summary>Where a user who wants to tune by hand can start from.</summary>
/// <param name="Bandwidth">In rad/s; null when poles or weights took its place.</param>
/// <param name="Decay">Of the slowest tone in the middle of its band, or of the constant, in 1/s.</param>
/// <param name="SlowestDecay">Of any mode of the loop with the model, anywhere in the bands.</param>
internal sealed record TuningSummary(double? Bandwidth, double Decay, double SlowestDecay);
