package vitis;
import java.io.*;
import java.util.*;
import java.util.zip.GZIPInputStream;
/** Runs PeerSim on a follow graph. Each user is a node and a topic, and subscribes to those that it follows. */
public final class Graph {
    static int[][] follows; // null on the high pattern

    /** The arguments are the edge list, and then PeerSim's own. */
    public static void main(String[] args) {
        try { follows = read(args[0]); }
        catch (IOException e) { System.err.println(args[0] + ": " + e.getMessage()); System.exit(2); }
        List<String> rest = new ArrayList<>(List.of(args).subList(1, args.length));
        rest.add("network.size=" + follows.length); rest.add("TOPICS=" + follows.length);
        peersim.Simulator.main(rest.toArray(String[]::new));
    }
    private static int[][] read(String file) throws IOException {
        Map<String, Integer> users = new HashMap<>();
        List<Set<Integer>> rows = new ArrayList<>();
        InputStream bytes = new FileInputStream(file);
        try (var lines = new LineNumberReader(new InputStreamReader(file.endsWith(".gz") ? new GZIPInputStream(bytes) : bytes))) {
            for (String line; (line = lines.readLine()) != null; ) {
                if (line.isBlank() || line.startsWith("#")) continue;
                String[] pair = line.trim().split("\\s+");
                if (pair.length != 2) throw new IOException("line " + lines.getLineNumber() + " must be FOLLOWER FOLLOWED, with blanks between");
                for (String name : pair) if (users.putIfAbsent(name, rows.size()) == null) rows.add(new TreeSet<>());
                if (!pair[0].equals(pair[1])) rows.get(users.get(pair[0])).add(users.get(pair[1]));
            }
        }
        if (rows.size() < 21) throw new IOException("it has " + rows.size() + " users; a view of 20 needs at least 21");
        return rows.stream().map(row -> row.stream().mapToInt(x -> x).toArray()).toArray(int[][]::new);
    }
}
