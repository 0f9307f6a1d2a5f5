using Entrain.Control;
using Entrain.Protocol;
using Entrain.Rig;

namespace Entrain.Node
{
    /// <summary>Lets a simulation see every step, whatever becomes of the telemetry.</summary>
    internal interface IStepProbe
    {
        /// <summary>Called when u has been written and y read, before the controller moves on.</summary>
        void OnSample(Controller controller);
    }

    /// <summary>What a node runs on: an ESP32, a virtual board or a simulated one.</summary>
    internal sealed class Board
    {
        /// <summary>The version of this code, as boards announce it.</summary>
        public const string Version = "0.1.0";

        public readonly string Name;

        /// <summary>"esp32", "virtual" or "simulated".</summary>
        public readonly string Kind;

        public readonly IClock Clock;

        public readonly ILink Link;

        public readonly IHardware Hardware;

        public readonly string DataTopic;

        /// <summary>Null on a real board.</summary>
        public IStepProbe Probe;

        /// <summary>Null on a board that refuses to time itself.</summary>
        public IBenchmarkStarter Benchmarks;

        /// <param name="name">Must pass <see cref="Topics.IsBoardName"/>.</param>
        public Board(string name, string kind, IClock clock, ILink link, IHardware hardware)
        {
            Name = name;
            Kind = kind;
            Clock = clock;
            Link = link;
            Hardware = hardware;
            DataTopic = Topics.Data(name);
        }

        /// <summary>The last will, to be retained on the board's status topic.</summary>
        public static string Will(string name) =>
            "{\"protocol\":" + ((int)Wire.Version).ToString() + ",\"board\":\"" + name + "\",\"state\":\"offline\"}";
    }
}
