namespace Entrain.Testbeds.Kinds;

/// <summary>What a reboot does to a rig, and so whether its board is started again.</summary>
internal static class Rejoining
{
    public static bool LosesZero(this AgentSpec agent) =>
        agent.Rig.Sensors.Any(sensor => SensorSpec.Of(sensor).LosesZero);

    /// <summary>With a new zero a rig would swing past its travel limit unseen, so the file must accept that.</summary>
    public static bool MayRejoin(this Testbed testbed, AgentSpec agent) =>
        testbed.Run.Rejoin && (testbed.Run.AcceptNewZero || !agent.LosesZero());
}
