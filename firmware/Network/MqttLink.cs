using System;
using System.Collections;
using System.Net.NetworkInformation;
using System.Threading;
using Entrain.Node;
using Entrain.Protocol;
using nanoFramework.Networking;

namespace Entrain.Firmware.Network
{
    /// <summary>Told of an exception on a thread that is not the node's.</summary>
    internal delegate void FailureHandler(string reason);

    /// <summary>The connection to the broker, kept up by the network thread beside the running loop.</summary>
    internal sealed class MqttLink : ILink
    {
        private const int FirstWifiWaitMs = 15000;
        private const int IdleWatchMs = 50;

        /// <summary>Each look costs the steps some of their time.</summary>
        private const int RunningWatchMs = 150;

        /// <summary>
        /// While states are being shed, or have been within <see cref="WaryUs"/>, each moment adds to the backlog.
        /// </summary>
        private const int WaryWatchMs = 20;

        private const int WaryUs = 2000000;

        private const int ShortestBackOffMs = 100;
        private const int RunningBackOffMs = 300;
        private const int IdleBackOffMs = 2000;

        // A broker that vanishes leaves M2Mqtt "connected". So after a silence it is asked for an answer, and then
        // given up on. In a run the host speaks at least once a second. The two together take half of the usual lease,
        // and outlast the worst of Wi-Fi's power saving.
        private const int RunningSilenceUs = 1300000;
        private const int RunningPatienceUs = 1200000;
        private const int IdleSilenceUs = 3000000;
        private const int IdlePatienceUs = 10000000;

        public readonly Inbox Inbox = new Inbox();

        /// <summary>Kept up by the control thread.</summary>
        public readonly YieldPolicy Policy = new YieldPolicy();

        public FailureHandler Failed;

        /// <summary>Set by the control thread.</summary>
        public bool IsRunning;

        private readonly Settings settings;
        private readonly IClock clock;
        private readonly string[] neverWanted;
        private readonly SpareArray batches = new SpareArray();
        private string[] wanted = new string[0];
        private string[] wantedWithoutStates = new string[0];
        private Session open;
        private bool quiet;
        private bool wifiStarted;
        private int backOffMs = ShortestBackOffMs;
        private string lastReport;

        public MqttLink(Settings settings, IClock clock)
        {
            this.settings = settings;
            this.clock = clock;
            neverWanted = new[] { Topics.Status(settings.Name) };
        }

        public int Connections { get; private set; }

        public bool HasWifi { get; private set; }

        public bool IsUp => open != null;

        public void Publish(string topic, byte[] buffer, int length, bool retain)
        {
            Session session = open;
            if (session != null && (retain || buffer[1] != (byte)MessageKind.State || clock.NowUs > Policy.ShedUntilUs))
            {
                bool isBatch = !retain && buffer[1] == (byte)MessageKind.Telemetry;
                byte[] copy = isBatch ? batches.Take(length, clock.NowUs) : new byte[length];
                Array.Copy(buffer, copy, length);
                session.Publish(topic, copy, retain);
            }
        }

        public void Subscribe(string[] filters)
        {
            ArrayList rest = new ArrayList();
            foreach (string filter in filters)
            {
                if (filter == Topics.StopAll || filter == Topics.Command(settings.Name))
                {
                    rest.Add(filter);
                }
            }

            wantedWithoutStates = ToArray(rest);
            wanted = filters;
        }

        public Envelope Receive() => Inbox.Count == 0 ? null : Inbox.Take();

        /// <summary>Called by the control thread between polls, when no run is under way.</summary>
        public void NoteQuiet() => quiet = Inbox.Count == 0;

        /// <summary>One attempt to connect, and the whole life of that connection.</summary>
        public void Maintain()
        {
            if (!wifiStarted)
            {
                // This only waits for an address: the runtime joins the stored network, and rejoins it, by itself.
                wifiStarted = true;
                WifiNetworkHelper.Reconnect(false, 0, new CancellationTokenSource(FirstWifiWaitMs).Token);
            }

            // Nothing can start a run while the link is down, so a board that is seen quiet from here on stays so.
            quiet = false;
            Thread.Sleep(backOffMs);
            HasWifi = NetworkInterface.GetIsNetworkAvailable();
            if (!HasWifi)
            {
                Report("waiting for Wi-Fi");
            }
            else if (quiet || !settings.ConnectingFreezes)
            {
                int longestMs = IsRunning ? RunningBackOffMs : IdleBackOffMs;
                backOffMs = 2 * backOffMs < longestMs ? 2 * backOffMs : longestMs;
                Report("no broker at " + settings.Broker + ": " + Connect());
            }
        }

        /// <returns>Those of the filters that are not among the others.</returns>
        private static string[] Except(string[] filters, string[] others)
        {
            ArrayList rest = new ArrayList();
            foreach (string filter in filters)
            {
                bool found = false;
                foreach (string other in others)
                {
                    found |= filter == other;
                }

                if (!found)
                {
                    rest.Add(filter);
                }
            }

            return ToArray(rest);
        }

        private static string[] ToArray(ArrayList filters)
        {
            string[] array = new string[filters.Count];
            for (int i = 0; i < array.Length; i++)
            {
                array[i] = (string)filters[i];
            }

            return array;
        }

        /// <returns>Why the connection ended.</returns>
        private string Connect()
        {
            Session session = new Session(settings, Inbox, Policy, Failed);
            try
            {
                return Await(session, false) && Probe(session)
                    ? Serve(session)
                    : session.Problem ?? "it does not answer";
            }
            finally
            {
                open = null;
                session.Dispose();
            }
        }

        private string Serve(Session session)
        {
            string[] subscribed = new string[0];
            while (session.IsAlive)
            {
                long sinceShedUs = clock.NowUs - Policy.ShedUntilUs;
                string[] filters = sinceShedUs < 0 ? wantedWithoutStates : wanted;
                if (filters != subscribed && !Resubscribe(session, subscribed, filters))
                {
                    return "it did not grant the board's topics";
                }

                subscribed = filters;
                if (open == null)
                {
                    open = session;
                    Connections++;
                    backOffMs = ShortestBackOffMs;
                    Report(settings.Name + " is on the broker at " + settings.Broker);
                }

                if (clock.NowUs - session.HeardUs > (IsRunning ? RunningSilenceUs : IdleSilenceUs) && !Probe(session))
                {
                    return "it has fallen silent";
                }

                Thread.Sleep(
                    !IsRunning ? IdleWatchMs
                    : sinceShedUs < WaryUs ? WaryWatchMs
                    : RunningWatchMs
                );
            }

            return "the connection was closed";
        }

        private bool Resubscribe(Session session, string[] before, string[] after)
        {
            string[] added = Except(after, before);
            if (added.Length > 0)
            {
                session.Subscribe(added);
                if (!Await(session, true) || session.WasRefused)
                {
                    return false;
                }
            }

            string[] dropped = Except(before, after);
            if (dropped.Length > 0)
            {
                session.Unsubscribe(dropped);
            }

            return dropped.Length == 0 || Await(session, true);
        }

        // M2Mqtt pings only when nothing is being sent, but a broker must also answer a request to unsubscribe, even
        // from a topic that was never subscribed to. Unlike a subscription, that brings no other message with it.
        private bool Probe(Session session)
        {
            session.Unsubscribe(neverWanted);
            bool answered = Await(session, true);
            session.HeardUs = clock.NowUs;
            return answered;
        }

        /// <summary>Waits for the broker to answer a request, or else to accept the connection.</summary>
        private bool Await(Session session, bool request)
        {
            // Sleeps are counted, and not the time, so that a pause of the whole board is not held against the broker.
            for (
                int waitedUs = 0;
                session.IsAlive && waitedUs < (IsRunning ? RunningPatienceUs : IdlePatienceUs);
                waitedUs += 10000
            )
            {
                if (request ? session.IsAnswered : session.IsOpen)
                {
                    return true;
                }

                Thread.Sleep(10);
            }

            return false;
        }

        // Writing to the serial link holds up every thread.
        private void Report(string text)
        {
            if (!IsRunning && text != lastReport)
            {
                lastReport = text;
                Console.WriteLine("entrain: " + text);
            }
        }
    }
}
