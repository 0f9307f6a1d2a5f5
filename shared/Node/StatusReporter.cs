using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>
    /// Publishes a board's retained status: when it changes, after each reconnection, and now and then.
    /// </summary>
    internal sealed class StatusReporter
    {
        private const int IdleIntervalUs = 2000000;
        private const int RunningIntervalUs = 5000000;

        /// <summary>A flood of commands cannot make a running board spend its time on text.</summary>
        private const int RunningLookUs = 250000;

        private const int IdleLookUs = 100000;

        /// <summary>Enough for the keys, the features and the longest numbers; the texts come on top.</summary>
        private const int Capacity = 461;

        /// <summary>Nothing is due before this.</summary>
        public long NextLookUs;

        private readonly Board board;
        private readonly LifeCycle life;
        private readonly string topic;
        private int connections;
        private long sentUs;
        private NodeState stateSent;

        /// <summary>Text is slow to build, so the part before the counters is kept until there is news.</summary>
        private JsonLine json;
        private int countersAt;

        public StatusReporter(Board board, LifeCycle life)
        {
            this.board = board;
            this.life = life;
            topic = Topics.Status(board.Name);
        }

        /// <summary>Whether the board has left the state that it last announced, which is said at once.</summary>
        public bool IsStale => stateSent != life.State;

        public void SendIfDue(long nowUs, int badMessages)
        {
            NextLookUs = nowUs + (life.Running == null ? IdleLookUs : RunningLookUs);
            bool news = life.Changed || IsStale || connections != board.Link.Connections;
            if (!news && nowUs - sentUs < (life.Running == null ? IdleIntervalUs : RunningIntervalUs))
            {
                return;
            }

            life.Changed = false;
            connections = board.Link.Connections;
            stateSent = life.State;
            sentUs = nowUs;

            // The last counters go first, so that a host which has seen the status has seen everything.
            Run run = life.Latest;
            if (news && run != null && life.Running == null)
            {
                run.Health.Send();
            }

            if (news)
            {
                Describe();
            }

            json.Length = countersAt;
            json.Add("bad", badMessages);
            if (run != null)
            {
                json.Add("step", run.Pacer.Step);
                json.Add("heard", run.Receiver.Heard);
                json.Add("missed", run.Receiver.Missed);
                json.Add("clock_error_us", run.Pacer.ClockErrorUs);
            }

            json.Close();
            board.Link.Publish(topic, json.Bytes, json.Length, true);
        }

        private void Describe()
        {
            json = new JsonLine(
                Capacity
                    + board.Name.Length
                    + board.Kind.Length
                    + (life.Detail.Length == 0 ? 0 : JsonLine.MaxTextLength)
            );
            json.Add("protocol", Wire.Version);
            json.Add("board", board.Name);
            json.Add("state", Names.Of(life.State));
            json.Add("cause", Names.Of(life.Cause));
            json.Add("detail", life.Detail);
            json.Add("version", Board.Version);
            json.Add("features", Features.Names);
            json.Add("kind", board.Kind);
            json.Add("run", life.RunId);
            json.Add("agent", life.Design == null ? 0 : life.Design.AgentId);
            json.Add("design", life.DesignChecksum);
            json.Add("ticket", life.Ticket);
            if (life.RefusedRun != 0)
            {
                json.Add("refused", life.RefusedRun);
            }

            countersAt = json.Length;
        }
    }
}
