namespace Entrain.Node
{
    /// <summary>A node's life cycle. The output is zero in every state but <see cref="Running"/>.</summary>
    internal enum NodeState
    {
        Idle = 0,
        Configured = 1,
        Running = 2,
        Stopped = 3,

        /// <summary>Latched: only a clear command leaves it.</summary>
        Fault = 4,
    }

    /// <summary>Why a run ended. Causes after <see cref="StopCommand"/> latch a fault.</summary>
    internal enum StopCause
    {
        None = 0,
        Finished = 1,
        StopCommand = 2,
        StopButton = 3,
        LeaseExpired = 4,
        NonFinite = 5,
        TravelLimit = 6,
        SensorFault = 7,
        Stall = 8,
        Runaway = 9,
        Overrun = 10,
        Exception = 11,
    }

    /// <summary>The names of states and causes in messages and reports; nanoCLR keeps no enum names.</summary>
    internal static class Names
    {
        private static readonly string[] States = { "idle", "configured", "running", "stopped", "fault" };

        private static readonly string[] Causes =
        {
            "none",
            "finished",
            "stop-command",
            "stop-button",
            "lease-expired",
            "non-finite",
            "travel-limit",
            "sensor-fault",
            "stall",
            "runaway",
            "overrun",
            "exception",
        };

        public static string Of(NodeState state) => States[(int)state];

        public static string Of(StopCause cause) => Causes[(int)cause];
    }
}
