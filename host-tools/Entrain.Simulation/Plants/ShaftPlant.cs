using Entrain.Leader;
using Entrain.Testbeds;

namespace Entrain.Simulation.Plants;

/// <summary>The shaft that a leader's sensor reads, which moves as the file's exosystem does.</summary>
internal sealed class ShaftPlant(Testbed testbed, AgentSpec leader, Exosystem exosystem)
    : Plant(testbed, leader, exosystem, leader.Model)
{
    private readonly double[] q = leader.Q.Row(0).ToArray();

    public override double Y(int output) => -Dot(q, W);
}
